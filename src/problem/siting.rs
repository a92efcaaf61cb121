//! Which sites to open. The variables are the sites alone, and the rows are the clients that they serve.

use std::sync::Arc;

use super::range::outside;
use super::{Kind, Problem, Range, Sense, SparseMatrix};
use crate::cause::Cause;
use crate::error::{Error, Result};
use crate::sparse::{Csr, MAX_DIMENSION, Matrix, Side, Sides};

/// What a siting problem has besides its matrix, which lists by rows the sites that can serve each client.
#[derive(Clone, Debug, Default)]
pub(crate) struct Siting {
    /// For each entry, what serving a unit of demand costs. In a max-cover problem there is none.
    pub service: Option<Arc<Vec<f64>>>,
    pub count: Option<usize>,
    pub budget: Option<f64>,
}

impl Problem {
    /// The sites that cover the greatest weight of elements, within a [count](Self::with_count) or a
    /// [budget](Self::with_budget). `members` has a row for each element, and a column for each site with a non-zero
    /// for each element that it covers.
    ///
    /// [`Self::with_rhs`] sets the elements' weights, and [`Self::with_costs`] what each site takes of the budget; both
    /// are 1 until set. A site must be open if its lower bound is 1, and closed if its upper bound is 0.
    ///
    /// ```
    /// use poslp_gpu::{Problem, Settings, solve, sprs::CsMat};
    ///
    /// // Three sites, which cover the elements {0, 1}, {1, 2} and {2, 3}.
    /// let members = CsMat::new_csc((4, 3), vec![0, 2, 4, 6], vec![0, 1, 1, 2, 2, 3], vec![1.0; 6]);
    /// let problem = Problem::max_cover(&members)?.with_rhs([1.0, 1.0, 1.0, 5.0])?.with_count(1)?;
    /// let mut settings = Settings::default();
    /// settings.integer = true;
    /// let solution = solve(&problem, &settings)?;
    /// assert_eq!((solution.objective, &solution.primal[..]), (6.0, &[0.0, 0.0, 1.0][..]));
    /// assert_eq!(problem.servers(&solution.primal)?, [None, None, Some(2), Some(2)]);
    /// # Ok::<(), poslp_gpu::Error>(())
    /// ```
    pub fn max_cover(members: &impl SparseMatrix) -> Result<Self> {
        Self::max_cover_of(members.import()?.0)
    }

    pub(crate) fn max_cover_of(members: Matrix) -> Result<Self> {
        Self::check_entries(Kind::Covering, &members)?;
        let rows = members.lines_of(Side::Rows);
        let reach = if rows.values().is_some() { Arc::new(rows.changed(|_, _, _| 1.0)) } else { rows };
        let problem = Self::of_ones(Kind::Siting, Matrix::new(reach, Side::Rows));
        Ok(Self { sense: Sense::Maximize, siting: Some(Siting::default()), ..problem })
    }

    /// The sites whose costs of opening, plus those of serving each client from its cheapest open site, are least. Each of
    /// the allowed `pairs` is a site, a client, and the cost of serving a unit of that client's demand from there.
    ///
    /// [`Self::with_costs`] sets the costs of opening, which are 0 until set, and [`Self::with_rhs`] the demands, which
    /// are 1. Every client must be served, even one with no demand. Limits and bounds are as in [`Self::max_cover`].
    ///
    /// ```
    /// use poslp_gpu::{Problem, Settings, solve};
    ///
    /// let pairs = [(0, 0, 1.0), (0, 1, 9.0), (1, 0, 4.0), (1, 1, 2.0)];
    /// let problem = Problem::facility_location((2, 2), pairs)?.with_costs([5.0, 5.0])?;
    /// let mut settings = Settings::default();
    /// settings.integer = true;
    /// let solution = solve(&problem, &settings)?;
    /// assert_eq!((solution.objective, &solution.primal[..]), (11.0, &[0.0, 1.0][..]));
    /// # Ok::<(), poslp_gpu::Error>(())
    /// ```
    pub fn facility_location(
        (sites, clients): (usize, usize),
        pairs: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        if sites.max(clients) > MAX_DIMENSION {
            return Err(Error::too_large(format!("the limit is {MAX_DIMENSION} sites, and as many clients")));
        }
        let mut offers = Vec::new();
        for (site, client, cost) in pairs {
            let place = Sides { rows: client, cols: site };
            if let Some(cause) = outside(place, Sides { rows: clients, cols: sites }) {
                return Err(Error::input(
                    cause,
                    format!("the pair ({site}, {client}) is outside a table of {sites} sites and {clients} clients"),
                ));
            }
            Range::NON_NEGATIVE.check_entry("cost of serving", place, cost)?;
            offers.push((client as u32, site as u32, cost));
        }
        offers.sort_unstable_by_key(|&(client, site, _)| (client, site));
        if let Some(two) = offers.windows(2).find(|two| (two[0].0, two[0].1) == (two[1].0, two[1].1)) {
            let (row, column) = (two[0].0 as usize, two[0].1 as usize);
            return Err(Error::input(
                Cause::RepeatedEntry { row, column },
                format!("the pair ({column}, {row}) is given twice; give it once"),
            ));
        }
        let starts = (0..=clients).map(|client| offers.partition_point(|offer| (offer.0 as usize) < client)).collect();
        let (indices, service) = offers.into_iter().map(|(_, site, cost)| (site, cost)).unzip();
        let reach = Matrix::new(Csr::from_sorted(sites, starts, indices, None), Side::Rows);
        let siting = Some(Siting { service: Some(Arc::new(service)), ..Siting::default() });
        Ok(Self { costs: Arc::new(vec![0.0; sites]), siting, ..Self::of_ones(Kind::Siting, reach) })
    }

    /// Opens at most `count` sites of a [siting problem](Kind::Siting).
    pub fn with_count(self, count: usize) -> Result<Self> {
        let siting = Siting { count: Some(count), ..self.siting_for("a count")?.clone() };
        Ok(Self { siting: Some(siting), ..self })
    }

    /// Opens sites whose costs add up to at most `budget`. In facility location those costs stay in the objective too.
    pub fn with_budget(self, budget: f64) -> Result<Self> {
        if !(budget >= 0.0 && budget.is_finite()) {
            return Err(Error::setting("budget", format!("the budget is {budget}; give a finite one of 0 or more")));
        }
        let siting = Siting { budget: Some(budget), ..self.siting_for("a budget")?.clone() };
        Ok(Self { siting: Some(siting), ..self })
    }

    /// The most sites that may open, if that is set.
    pub fn count(&self) -> Option<usize> {
        self.siting.as_ref()?.count
    }

    /// The most that the open sites may cost, if that is set.
    pub fn budget(&self) -> Option<f64> {
        self.siting.as_ref()?.budget
    }

    /// For each client, the cheapest of the sites that `primal` opens, or the first of them. It is `None` for one that is left out.
    pub fn servers(&self, primal: &[f64]) -> Result<Vec<Option<usize>>> {
        self.siting_for("a server for each client")?;
        self.check_vector("primal value", Side::Cols, primal, Range::FINITE)?;
        let server = |client: usize| {
            let open = self.offers(client).filter(|&(site, _)| primal[site] > 0.0);
            open.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(site, _)| site)
        };
        Ok((0..self.rows()).map(server).collect())
    }

    /// What serving a unit of a client's demand from a site costs, if the site can. That is 0 in a max-cover problem.
    pub fn service_cost(&self, site: usize, client: usize) -> Option<f64> {
        self.siting.as_ref().filter(|_| client < self.rows())?;
        let nth = self.matrix.lines().indices(client).binary_search(&u32::try_from(site).ok()?).ok()?;
        self.offers(client).nth(nth).map(|(_, cost)| cost)
    }

    /// The sites that can serve a client of a siting problem, in their order, each with its cost for a unit of demand.
    pub(crate) fn offers(&self, client: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (reach, service) = (self.matrix.lines(), self.siting.as_ref().and_then(|it| it.service.as_deref()));
        reach.range(client).map(move |at| (reach.all_indices()[at] as usize, service.map_or(0.0, |costs| costs[at])))
    }

    /// A site is at most open, whatever its own bound.
    pub(crate) fn site_bounds(&self, site: usize) -> (f64, f64) {
        (self.bounds_of(site).0, self.bounds_of(site).1.min(1.0))
    }

    fn siting_for(&self, what: &str) -> Result<&Siting> {
        self.siting
            .as_ref()
            .ok_or_else(|| Error::unsupported(format!("only max-cover and facility location have {what}")))
    }

    pub(crate) fn refuse_siting(&self, what: &str) -> Result<()> {
        if self.kind == Kind::Siting {
            return Err(Error::unsupported(format!("max-cover and facility location take no {what}")));
        }
        Ok(())
    }
}
