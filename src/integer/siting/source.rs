//! The user's problem behind a [`Service`](crate::transform::Service), on which every answer is checked.

use crate::certificate::{Priced, Served, shifted_prices};
use crate::integer::audit::Audit;
use crate::integer::standing::Checked;
use crate::problem::Problem;
use crate::sparse::{Side, Sum};
use crate::transform::{Sites, Textbook};

pub(crate) enum Source {
    /// With the tolerance within which fractions of sites must serve each client.
    Sites(Problem, f64),
    Model(Box<Textbook>, Audit),
}

impl Source {
    pub(super) fn problem(&self) -> &Problem {
        match self {
            Self::Sites(problem, _) => problem,
            Self::Model(book, _) => book.model(),
        }
    }

    pub(super) fn offset(&self) -> Sum {
        if let Self::Model(book, _) = self { book.offset } else { Sum::default() }
    }

    /// The row of a client, and the column of a site.
    pub(super) fn place(&self, side: Side, at: usize) -> usize {
        if let Self::Model(book, _) = self { book.place(side, at) } else { at }
    }

    pub(super) fn prices_of(&self, dual: &[f64]) -> Option<Vec<f64>> {
        if let Self::Sites(problem, _) = self { Some(shifted_prices(problem, dual, -1.0)) } else { None }
    }

    pub(super) fn dual_of(&self, prices: &[f64], priced: &Priced) -> Vec<f64> {
        match self {
            Self::Sites(problem, _) => shifted_prices(problem, prices, 1.0),
            Self::Model(book, _) => book.dual_of(prices, priced.count_price, priced.budget_price),
        }
    }

    /// The answer that opens these sites, if it holds.
    pub(super) fn check_sites(&self, is_open: &[bool]) -> Option<Checked> {
        match self {
            Self::Sites(..) => self.check(is_open.iter().map(|&is_open| f64::from(is_open)).collect()),
            Self::Model(book, audit) => audit.answer(book.primal_of(is_open)),
        }
    }

    /// Likewise for an LP's fractions, which are first brought within the limits.
    pub(super) fn check_fractions(&self, sites: &Sites, opened: &[f64]) -> Option<Checked> {
        let excesses = || opened.iter().zip(&sites.bounds).map(|(open, bounds)| (open - bounds.0).max(0.0));
        let room = |limit: f64, size: &dyn Fn(usize) -> f64| {
            let least: f64 = sites.bounds.iter().enumerate().map(|(site, bounds)| bounds.0 * size(site)).sum();
            (limit - least) / excesses().enumerate().map(|(site, excess)| excess * size(site)).sum::<f64>()
        };
        let most = room(sites.count, &|_| 1.0).min(room(sites.budget, &|site| sites.spending[site])) * (1.0 - 1e-12);
        let scaled = |factor: f64| {
            let value = |(excess, bounds): (f64, &(f64, f64))| (bounds.0 + factor * excess).min(bounds.1);
            self.check(excesses().zip(&sites.bounds).map(value).collect())
        };
        // A little more of each site makes up what a client lacks, if the limits have room for that.
        let first = scaled(most.min(1.0))?;
        let raised =
            (first.violation > 0.0 && most > 1.0).then(|| scaled(most.min(1.0 + 2.0 * first.violation + 1e-15)));
        raised.flatten().or(Some(first))
    }

    fn check(&self, primal: Vec<f64>) -> Option<Checked> {
        let Self::Sites(problem, tolerance) = self else { return None };
        let served = Served::by(problem, &primal);
        let violation = served.worst_lack.map_or(0.0, |lack| lack.1);
        let is_within_bounds = (0..primal.len()).all(|site| problem.clamped(site, primal[site]) == primal[site]);
        let holds = served.is_within_limits() && is_within_bounds && violation <= *tolerance;
        (holds && served.objective.nearest().is_finite()).then_some(Checked {
            primal,
            objective: served.objective,
            violation,
        })
    }
}
