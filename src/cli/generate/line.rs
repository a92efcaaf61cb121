//! The structure of generated matrices. Each line depends only on the seed and its own number,
//! so nothing is held in memory and the count of entries is known before the first.

use std::ops::Range;

use fastrand::Rng;

/// A matrix that is made one line at a time.
pub trait Lines: Sync {
    /// How many lines there are.
    fn lines(&self) -> u64;
    /// How many places each has.
    fn width(&self) -> u64;
    /// How many entries they hold.
    fn entries(&self) -> u64;
    /// The ascending places of a line's entries.
    fn places(&self, line: u64, rng: &mut Rng) -> Vec<u32>;
}

/// The random numbers of one line.
pub fn line_rng(seed: u64, line: u64) -> Rng {
    Rng::with_seed(Rng::with_seed(seed).u64(..) ^ line.wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

/// `total * part / parts`, rounded down.
fn share(total: u64, part: u64, parts: u64) -> u64 {
    (u128::from(total) * u128::from(part) / u128::from(parts)) as u64
}

/// Picks `count` ascending numbers below `choices` by `draw`, or evenly where most are needed.
fn pick(count: u64, choices: u64, rng: &mut Rng, draw: impl Fn(&mut Rng) -> u64) -> Vec<u32> {
    let mut places = Vec::with_capacity(count as usize + 1);
    if 4 * count > choices {
        for choice in 0..choices {
            if rng.u64(..choices - choice) < count - places.len() as u64 {
                places.push(choice as u32);
            }
        }
    }
    while (places.len() as u64) < count {
        places.extend((places.len() as u64..count).map(|_| draw(rng) as u32));
        places.sort_unstable();
        places.dedup();
    }
    places
}

/// Columns of uneven length whose rows are drawn evenly from a band around the diagonal.
pub struct Scattered {
    pub rows: u64,
    pub cols: u64,
    /// At least `rows` and `cols`, and at most `band * cols`.
    pub nonzeros: u64,
    /// At most `rows`.
    pub band: u64,
    pub seed: u64,
}

impl Scattered {
    /// The entries before a column: an even share, moved by less than would empty or overfill one.
    fn start(&self, col: u64) -> u64 {
        let (shortest, longest) = (self.nonzeros / self.cols, self.nonzeros.div_ceil(self.cols));
        let play = if col == 0 || col == self.cols { 0 } else { (shortest / 2).min(self.band - longest) };
        share(self.nonzeros, col, self.cols) + line_rng(self.seed.rotate_left(32) ^ 1, col).u64(..=play)
    }

    /// The rows that these entries must reach, so that no row is left empty.
    fn duty(&self, entries: &Range<u64>) -> Range<u64> {
        share(self.rows, entries.start, self.nonzeros)..share(self.rows, entries.end, self.nonzeros)
    }
}

impl Lines for Scattered {
    fn lines(&self) -> u64 {
        self.cols
    }

    fn width(&self) -> u64 {
        self.rows
    }

    fn entries(&self) -> u64 {
        self.nonzeros
    }

    fn places(&self, col: u64, rng: &mut Rng) -> Vec<u32> {
        let entries = self.start(col)..self.start(col + 1);
        let duty = self.duty(&entries);
        let fixed = duty.end - duty.start;
        let free = self.band - fixed;
        let first = duty.start.saturating_sub(free / 2).min(self.rows - self.band);
        let mut places = pick(entries.end - entries.start - fixed, free, rng, |rng| rng.u64(..free));
        let before = places.partition_point(|&place| first + u64::from(place) < duty.start);
        places[..before].iter_mut().for_each(|place| *place += first as u32);
        places[before..].iter_mut().for_each(|place| *place += (first + fixed) as u32);
        places.splice(before..before, duty.start as u32..duty.end as u32);
        places
    }
}

/// A connected graph in which each vertex links to earlier ones and favours the earliest.
/// A line is a vertex's earlier neighbours.
pub struct PowerLaw {
    vertices: u64,
    edges: u64,
    /// The first vertices have too few earlier ones for an even share, and link to them all.
    clique: u64,
}

impl PowerLaw {
    /// `edges` must be enough to connect the vertices, and no more than their pairs.
    pub fn new(vertices: u64, edges: u64) -> Self {
        let holds_all = |&clique: &u64| pairs(clique) + clique * (vertices - clique) >= edges;
        Self { vertices, edges, clique: (1..vertices).find(holds_all).unwrap_or(vertices) }
    }

    fn start(&self, vertex: u64) -> u64 {
        if vertex <= self.clique {
            return pairs(vertex);
        }
        let within = pairs(self.clique);
        within + share(self.edges - within, vertex - self.clique, self.vertices - self.clique)
    }
}

/// The number of edges of a complete graph.
pub fn pairs(vertices: u64) -> u64 {
    vertices * vertices.saturating_sub(1) / 2
}

impl Lines for PowerLaw {
    fn lines(&self) -> u64 {
        self.vertices
    }

    fn width(&self) -> u64 {
        self.vertices
    }

    fn entries(&self) -> u64 {
        self.edges
    }

    fn places(&self, vertex: u64, rng: &mut Rng) -> Vec<u32> {
        // The cube gives vertex i a degree in proportion to i^(-2/3): a power law of exponent 2.5.
        pick(self.start(vertex + 1) - self.start(vertex), vertex, rng, |rng| {
            let even = rng.f64();
            ((vertex as f64 * even * even * even) as u64).min(vertex - 1)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every line, after checking its order and the total.
    fn all_lines(matrix: &impl Lines) -> Vec<Vec<u32>> {
        let make = |line| {
            let places = matrix.places(line, &mut line_rng(7, line));
            assert!(places.is_sorted_by(|a, b| a < b));
            places
        };
        let lines: Vec<_> = (0..matrix.lines()).map(make).collect();
        assert_eq!(lines.iter().map(Vec::len).sum::<usize>() as u64, matrix.entries());
        lines
    }

    #[test]
    fn every_small_shape_fills_each_row_and_column_within_its_band() {
        for (rows, cols) in (1..14).flat_map(|rows| (1..9).map(move |cols| (rows, cols))) {
            for band in 1..=rows {
                for nonzeros in rows.max(cols)..=band * cols {
                    let lines = all_lines(&Scattered { rows, cols, nonzeros, band, seed: nonzeros });
                    assert!(lines.iter().all(|line| u64::from(line[line.len() - 1] - line[0]) < band));
                    let mut reached = lines.concat();
                    reached.sort_unstable();
                    reached.dedup();
                    assert_eq!(reached, (0..rows as u32).collect::<Vec<_>>());
                }
            }
        }
    }

    #[test]
    fn every_small_graph_links_each_vertex_to_an_earlier_one() {
        for vertices in 2..20 {
            for edges in vertices - 1..=pairs(vertices) {
                let lines = all_lines(&PowerLaw::new(vertices, edges));
                assert!(lines[0].is_empty());
                assert!((1..).zip(&lines[1..]).all(|(vertex, line)| line[line.len() - 1] < vertex));
            }
        }
    }
}
