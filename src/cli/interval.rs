//! Bounds, an objective and their gap, printed so that they agree with each other.

use poslp_gpu::Settings;

use super::words;

/// Bounds have this many digits,
const LEAST_DIGITS: usize = 7;
/// or up to this many where rounding would widen their gap by more than that factor,
const MOST_DIGITS: usize = 12;
const WIDENING: f64 = 1.02;
/// and up to all where it would hide that a target is met.
const ALL_DIGITS: usize = 17;

/// The gaps that a solve was asked for.
#[derive(Clone, Copy)]
pub struct Targets {
    pub eps: f64,
    pub abs_gap: Option<f64>,
}

impl Targets {
    pub const NONE: Self = Self { eps: f64::INFINITY, abs_gap: None };

    pub fn of(settings: &Settings) -> Self {
        Self { eps: settings.eps, abs_gap: settings.abs_gap }
    }
}

/// Proven bounds as they are printed: rounded outwards, with the gap of the printed figures.
pub struct Interval {
    pub lower: f64,
    pub upper: f64,
    /// The bounds, with the objective in place of one that is missing.
    ends: [f64; 2],
    digits: usize,
    targets: Targets,
}

impl Interval {
    /// A missing bound is infinite, and a missing objective NaN.
    pub fn new(lower: f64, upper: f64, objective: f64, targets: Targets) -> Self {
        let with = |digits: usize| {
            let (lower, upper) = (words::rounded(lower, digits, -1.0), words::rounded(upper, digits, 1.0));
            let ends = [lower, upper].map(|end| if end.is_finite() { end } else { words::nearest(objective, digits) });
            Self { lower, upper, ends, digits, targets }
        };
        let exact = with(ALL_DIGITS);
        let keeps_targets = |shown: &Self| {
            let keeps = |of: fn(&Self) -> f64, target: f64| (of(&exact) <= target) == (of(shown) <= target);
            keeps(Self::gap, targets.eps) && targets.abs_gap.is_none_or(|target| keeps(Self::width, target))
        };
        let is_blurred = |shown: &Self| shown.digits < MOST_DIGITS && shown.width() > WIDENING * exact.width();
        // No digit before the point is left out, so that a whole number is printed in full.
        let whole = exact.ends.map(|end| if end.abs() < 1e15 { end.abs().log10() as usize + 1 } else { 0 });
        let least = LEAST_DIGITS.max(whole[0]).max(whole[1]);
        (least..ALL_DIGITS).map(with).find(|shown| keeps_targets(shown) && !is_blurred(shown)).unwrap_or(exact)
    }

    /// An objective, with the digits of the bounds. If it lies between them, it does so in print too.
    pub fn figure(&self, objective: f64) -> String {
        words::digits(objective, self.digits)
    }

    pub fn bounds(&self) -> [String; 2] {
        [self.lower, self.upper].map(words::exact)
    }

    /// Whether the objective is on the far side of the only bound, as that of a point that misses a row can be.
    pub fn is_crossed(&self) -> bool {
        self.ends[0] > self.ends[1]
    }

    fn width(&self) -> f64 {
        (self.ends[1] - self.ends[0]).abs()
    }

    fn gap(&self) -> f64 {
        let [a, b] = self.ends;
        match self.width() {
            0.0 => 0.0,
            _ if a.min(b) <= 0.0 && a.max(b) >= 0.0 => f64::INFINITY,
            width => width / a.abs().min(b.abs()),
        }
    }

    /// The gap as `--eps` takes it, and as `--abs-gap` does if that was given or there is no other.
    pub fn distance(&self) -> String {
        let Targets { eps, abs_gap } = self.targets;
        let relative = format!("gap {}", words::at_most(self.gap(), eps));
        let absolute = format!("absolute gap {}", words::at_most(self.width(), abs_gap.unwrap_or(f64::INFINITY)));
        match (self.gap().is_finite(), abs_gap) {
            (true, None) => relative,
            (true, Some(_)) => format!("{relative}, {absolute}"),
            (false, _) => absolute,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn printed(lower: f64, upper: f64, objective: f64, eps: f64) -> String {
        let interval = Interval::new(lower, upper, objective, Targets { eps, abs_gap: None });
        let [lower, upper] = interval.bounds();
        format!("{} in {lower}..{upper}, {}", interval.figure(objective), interval.distance())
    }

    #[test]
    fn bounds_are_rounded_outwards() {
        assert_eq!(printed(2.0 / 3.0, 4.0 / 3.0, 4.0 / 3.0, 1e-3), "1.333333 in 0.6666666..1.333334, gap 1");
        assert_eq!(printed(-4.0 / 3.0, -0.5, -0.5, 1e-3), "-0.5 in -1.333334..-0.5, gap 1.7");
        assert_eq!(printed(0.999_999_999, f64::INFINITY, 2.0, 1e-3), "2 in 0.9999999..none, gap 1");
        assert_eq!(printed(-2e-9, 1e-9, 1e-9, 1e-3), "1e-9 in -2e-9..1e-9, absolute gap 3e-9");
        assert_eq!(printed(1e8, 123_456_789.0, 123_456_789.0, 1.0), "123456789 in 100000000..123456789, gap 0.24");
    }

    #[test]
    fn printed_figures_agree_at_any_size_and_gap() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let lower = (random.f64() - 0.3) * 10f64.powi(random.i32(-20..20));
            let upper = lower + lower.abs() * 10f64.powf(-1.0 - 14.0 * random.f64());
            let gap = (upper - lower) / lower.abs().min(upper.abs());
            let eps = gap * [0.999, 1.0, 1.001, 50.0][random.usize(..4)];
            let objective = if random.bool() { lower } else { upper };
            let text = printed(lower, upper, objective, eps);
            let parts = text.replace("..", " ").replace(',', "");
            let figures: Vec<f64> = parts.split(' ').filter_map(|word| word.parse().ok()).collect();
            let [shown, least, most, shown_gap] = figures[..] else { panic!("{text}") };
            assert!(least <= lower && upper <= most && least <= shown && shown <= most, "{text}");
            assert_eq!(shown_gap <= eps, gap <= eps, "{text} at {eps}");
            let recomputed = (most - least) / least.abs().min(most.abs());
            assert!((0.999..1.11).contains(&(shown_gap / recomputed)), "{text}");
        }
    }
}
