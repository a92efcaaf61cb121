//! Orders pieces of bytes so that each follows those that it resembles, since gzip looks back only 32 kB.

use std::collections::{HashMap, VecDeque};

/// Pieces are compared by their phrases: the runs of this many bytes.
const PHRASE: usize = 6;
/// A phrase in more pieces than this is near at hand in any order.
const MOST_HOLDERS: usize = 200;
/// The bytes that count as just written. Some of gzip's reach is left for the next piece.
const WINDOW: usize = 24_000;

/// The pieces' places, in an order that takes next the one with the largest share of its phrases in the window.
pub fn order(pieces: &[&[u8]]) -> Vec<usize> {
    let phrases: Vec<Vec<&[u8]>> = pieces.iter().map(|piece| phrases_of(piece)).collect();
    let mut holders: HashMap<&[u8], Holders> = HashMap::new();
    for (piece, phrases) in phrases.iter().enumerate() {
        phrases.iter().for_each(|phrase| holders.entry(phrase).or_default().pieces.push(piece));
    }
    holders.retain(|_, it| (2..=MOST_HOLDERS).contains(&it.pieces.len()));
    // The power favours large pieces a little, which have more to gain.
    let sizes: Vec<f64> = phrases.iter().map(|phrases| (phrases.len() as f64 + 16.0).powf(0.75)).collect();

    let mut shared = vec![0; pieces.len()];
    let mut tally = |shared: &mut [i32], piece: usize, change: i32| {
        for phrase in &phrases[piece] {
            let Some(Holders { pieces, in_window }) = holders.get_mut(phrase) else { continue };
            if *in_window == 0 || *in_window + change == 0 {
                pieces.iter().for_each(|&other| shared[other] += change);
            }
            *in_window += change;
        }
    };
    let (mut left, mut order): (Vec<usize>, _) = ((0..pieces.len()).collect(), Vec::new());
    let (mut window, mut bytes) = (VecDeque::new(), 0);
    loop {
        let likeness = |at: &usize| f64::from(shared[left[*at]]) / sizes[left[*at]];
        let Some(best) = (0..left.len()).max_by(|a, b| likeness(a).total_cmp(&likeness(b))) else { return order };
        let next = left.remove(best);
        order.push(next);
        window.push_back(next);
        tally(&mut shared, next, 1);
        bytes += pieces[next].len();
        while bytes > WINDOW
            && window.len() > 1
            && let Some(oldest) = window.pop_front()
        {
            tally(&mut shared, oldest, -1);
            bytes -= pieces[oldest].len();
        }
    }
}

/// The pieces that have a phrase, and how many of them are in the window.
#[derive(Default)]
struct Holders {
    pieces: Vec<usize>,
    in_window: i32,
}

/// Each once, from as much of the piece as can refer to what comes before it.
fn phrases_of(piece: &[u8]) -> Vec<&[u8]> {
    let mut phrases: Vec<_> = piece[..piece.len().min(WINDOW)].windows(PHRASE).collect();
    phrases.sort_unstable();
    phrases.dedup();
    phrases
}
