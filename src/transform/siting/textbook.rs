//! Recognises the siting problems that a model spells out, with variables for who serves whom or who is covered.
//!
//! ```text
//! facility location   sum_i x_ij = d_j,  and x_ij <= d_j y_i or sum_j x_ij <= M y_i with an M that cannot bind
//! max-cover           z_j <= sum_i y_i,  or u_j + sum_i y_i >= 1
//! either              sum_i y_i <= k or = k,  sum_i s_i y_i <= B
//! ```
//!
//! Each whole point of the model is one of the [`Service`], and costs no less there.

use std::sync::Arc;

use super::{Offer, Service, Sites, product_down, widened};
use crate::problem::Problem;
use crate::sparse::{Csr, Side, Sum, places, quotient};

const NONE: u32 = u32::MAX;

pub(crate) struct Textbook {
    model: Problem,
    rows: Arc<Csr>,
    /// The column of each site, and the site of each column.
    site_cols: Vec<u32>,
    sites_of_cols: Vec<u32>,
    /// For each column, the row that ties it to a site, and that site's column.
    links: Vec<(u32, u32)>,
    clients: Vec<Client>,
    /// The rows of the count and of the budget, each with what it is divided by to be that.
    count_row: Option<(usize, f64)>,
    budget_row: Option<(usize, f64)>,
    /// The sites that an equality asks for, which all cost the same.
    least_count: usize,
    /// What the objective, as one to minimise, has beside the service's cost.
    pub offset: Sum,
}

/// A row that asks for a client to be served: by an `amount` of one of its columns, or by any of its sites.
#[derive(Clone, Copy)]
struct Client {
    row: usize,
    /// The row's entry for a column or a site that serves.
    entry: f64,
    amount: f64,
    /// The column that says whether it is covered, or left out.
    flag: Option<(usize, Flag)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flag {
    Covered,
    LeftOut,
}

impl Textbook {
    pub fn recognize(model: &Problem) -> Option<(Self, Service)> {
        let is_binary =
            |col: usize| model.is_integer(col) && model.bounds_of(col).0 >= 0.0 && model.bounds_of(col).1 <= 1.0;
        let has_both_limits = model.floors.is_some() && model.ceilings.is_some();
        (has_both_limits && (0..model.cols()).any(is_binary)).then_some(())?;
        let lengths: Vec<u32> = match model.matrix.lists(Side::Cols) {
            true => model.matrix.lines().lengths().map(|length| length as u32).collect(),
            false => model.matrix.lines().cross_counts().to_vec(),
        };
        // Whatever is in more than a client's row and a link is a site.
        (0..model.cols()).all(|col| lengths[col] <= 2 || is_binary(col)).then_some(())?;
        (lengths.iter().any(|&length| length > 2) && (lengths.contains(&1) || model.matrix.is_valued()))
            .then_some(())?;

        let rows = model.matrix.lines_of(Side::Rows);
        let mut links = vec![(NONE, NONE); model.cols()];
        let mut is_link = vec![false; model.rows()];
        for (row, is_link) in is_link.iter_mut().enumerate() {
            let Some(site) = linked_site(model, &rows, row, &lengths).filter(|&site| is_binary(site)) else { continue };
            *is_link = true;
            for &col in rows.indices(row).iter().filter(|&&col| col as usize != site) {
                (std::mem::replace(&mut links[col as usize], (row as u32, site as u32)).0 == NONE).then_some(())?;
            }
        }
        let has_links = is_link.contains(&true);
        let limit_rows = (0..model.rows()).filter(|&row| !is_link[row] && upper_limit(model, &rows, row).is_some());
        (has_links || (1..=2).contains(&limit_rows.clone().count())).then_some(())?;
        let mut is_site: Vec<bool> = lengths.iter().map(|&length| !has_links && length != 1).collect();
        links.iter().filter(|link| link.0 != NONE).for_each(|link| is_site[link.1 as usize] = true);
        // A site that reaches nobody is still in the count or the budget.
        for row in limit_rows {
            if rows.indices(row).iter().all(|&col| links[col as usize].0 == NONE && is_binary(col as usize)) {
                rows.indices(row).iter().for_each(|&col| is_site[col as usize] = true);
            }
        }
        let site_cols = places(&is_site);
        let mut sites_of_cols = vec![NONE; model.cols()];
        for (site, &col) in (0..).zip(&site_cols) {
            (is_binary(col as usize) && links[col as usize].0 == NONE).then_some(())?;
            sites_of_cols[col as usize] = site;
        }
        let offset = Sum::default().plus(model.sense.sign(), Sum::of(model.constant));
        let (model, clients) = (model.clone(), Vec::new());
        let mut book = Self {
            model,
            rows,
            site_cols,
            sites_of_cols,
            links,
            clients,
            count_row: None,
            budget_row: None,
            least_count: 0,
            offset,
        };
        let service = book.read(&is_link, &lengths)?;
        let flagged = book.clients.iter().filter(|client| client.flag.is_some()).count();
        let is_limited = book.count_row.or(book.budget_row).is_some();
        (has_links || (is_limited && 2 * flagged > book.clients.len())).then_some((book, service))
    }

    fn cost(&self, col: usize) -> f64 {
        self.model.sense.sign() * self.model.costs[col]
    }

    fn site_of(&self, col: usize) -> Option<u32> {
        Some(self.sites_of_cols[col]).filter(|&site| site != NONE)
    }

    fn read(&mut self, is_link: &[bool], lengths: &[u32]) -> Option<Service> {
        let cols = || self.site_cols.iter().map(|&col| col as usize);
        let mut sites = Sites {
            opening: cols().map(|col| self.cost(col)).collect(),
            spending: vec![0.0; self.site_cols.len()],
            bounds: cols().map(|col| self.model.bounds_of(col)).collect(),
            count: f64::INFINITY,
            budget: f64::INFINITY,
        };
        let (mut starts, mut offers, mut penalties) = (vec![0], Vec::new(), Vec::new());
        // What each column is when it serves its client in full.
        let mut amounts = vec![f64::NAN; lengths.len()];
        for row in (0..is_link.len()).filter(|&row| !is_link[row]) {
            let has_only_sites = self.rows.indices(row).iter().all(|&col| self.site_of(col as usize).is_some());
            if let Some(limit) = upper_limit(&self.model, &self.rows, row).filter(|_| has_only_sites) {
                self.read_limit(row, limit, &mut sites)?;
                continue;
            }
            let is_linked = self.rows.indices(row).iter().any(|&col| self.links[col as usize].0 != NONE);
            let (client, penalty) =
                if is_linked { self.read_demand(row, &mut offers)? } else { self.read_cover(row, &mut offers)? };
            for &col in self.rows.indices(row).iter().filter(|&&col| self.site_of(col as usize).is_none()) {
                std::mem::replace(&mut amounts[col as usize], client.amount).is_nan().then_some(())?;
            }
            self.clients.push(client);
            penalties.push(penalty);
            starts.push(offers.len());
        }
        (0..lengths.len()).all(|col| self.site_of(col).is_some() || !amounts[col].is_nan()).then_some(())?;
        (0..is_link.len()).filter(|&row| is_link[row]).all(|row| self.has_room(row, &amounts)).then_some(())?;
        sites.opening.iter().all(|&cost| cost >= 0.0).then(|| Service::new(starts, offers, penalties, sites))
    }

    /// Whether an open site can serve all the clients of a link in full.
    fn has_room(&self, row: usize, amounts: &[f64]) -> bool {
        let (mut load, sign) = (Sum::default(), if self.model.limits_of(row).1 == 0.0 { 1.0 } else { -1.0 });
        let full = |col: usize| if self.site_of(col).is_some() { 1.0 } else { amounts[col] };
        self.rows.for_line(row, |col, entry| load.add(sign * entry, full(col)));
        load.rounded(1.0) <= 0.0
    }

    /// Takes a row of sites, whose entries times `sign` sum to at most `limit`, for the count or the budget.
    fn read_limit(&mut self, row: usize, (sign, limit): (f64, f64), sites: &mut Sites) -> Option<()> {
        let unit = self.rows.line(row).next()?.1;
        let is_count =
            self.rows.range(row).len() == self.site_cols.len() && self.rows.line(row).all(|(_, entry)| entry == unit);
        let (floor, ceiling) = self.model.limits_of(row);
        let least = if sign > 0.0 { floor } else { -ceiling };
        if is_count && self.count_row.is_none() {
            (self.count_row, sites.count) = (Some((row, unit)), widened(limit / unit.abs()));
            if least > 0.0 {
                // More sites harm no client, so the count can always be made up, at a cost that is known.
                let each = sites.opening[0];
                (least == limit && unit.abs() == 1.0 && sites.opening.iter().all(|&cost| cost == each)).then_some(())?;
                let may_open = sites.bounds.iter().filter(|bounds| bounds.1 == 1.0).count();
                (limit.fract() == 0.0 && limit <= may_open as f64).then_some(())?;
                self.least_count = limit as usize;
                self.offset.add(limit, each);
                sites.opening.fill(0.0);
            }
        } else {
            (least <= 0.0 && self.budget_row.replace((row, sign)).is_none()).then_some(())?;
            self.rows.for_line(row, |col, entry| sites.spending[self.sites_of_cols[col] as usize] = sign * entry);
            sites.budget = widened(limit);
        }
        (self.least_count == 0 || self.budget_row.is_none()).then_some(())
    }

    /// A row whose columns are shares of a demand, and the penalty for leaving it unmet.
    fn read_demand(&self, row: usize, offers: &mut Vec<Offer>) -> Option<(Client, f64)> {
        let (entry, (floor, ceiling)) = (self.rows.line(row).next()?.1, self.model.limits_of(row));
        let (least, most) = if entry > 0.0 { (floor, ceiling) } else { (-ceiling, -floor) };
        let demand = if least > 0.0 { least } else { most };
        let amount = quotient(demand, entry.abs(), 1.0);
        let is_exact = amount > 0.0 && amount.is_finite() && amount == quotient(demand, entry.abs(), -1.0);
        (is_exact && least <= most).then_some(())?;
        let (mut penalty, mut flag) = (if least > 0.0 { f64::INFINITY } else { 0.0 }, None);
        for (col, own) in self.rows.line(row) {
            let (lower, upper) = self.model.bounds_of(col);
            (own == entry && (most == demand || self.cost(col) >= 0.0)).then_some(())?;
            // A site that is its own client's column serves it for nothing, and no other may do so for less.
            if let Some(site) = self.site_of(col) {
                let is_cheapest =
                    |&col: &u32| self.site_of(col as usize).map_or(self.cost(col as usize) >= 0.0, |it| it == site);
                (amount == 1.0 && self.rows.indices(row).iter().all(is_cheapest)).then_some(())?;
                offers.push(Offer { site, cost: 0.0 });
                continue;
            }
            let can_serve = upper >= amount && (amount.fract() == 0.0 || !self.model.is_integer(col));
            (lower == 0.0 && (can_serve || upper == 0.0)).then_some(())?;
            let cost = product_down(amount, self.cost(col));
            match self.links[col] {
                _ if !can_serve => {}
                (NONE, _) if cost < penalty => (penalty, flag) = (cost, Some((col, Flag::LeftOut))),
                (NONE, _) => {}
                (_, site) => offers.push(Offer { site: self.sites_of_cols[site as usize], cost }),
            }
        }
        Some((Client { row, entry, amount, flag }, penalty))
    }

    /// A row of sites of which any will do, with at most one other column, and the penalty for opening none.
    fn read_cover(&self, row: usize, offers: &mut Vec<Offer>) -> Option<(Client, f64)> {
        let (sites, others): (Vec<_>, Vec<_>) = self.rows.line(row).partition(|it| self.site_of(it.0).is_some());
        let (sign, floor) = match self.model.limits_of(row) {
            (floor, f64::INFINITY) => (1.0, floor),
            (f64::NEG_INFINITY, ceiling) => (-1.0, -ceiling),
            _ => return None,
        };
        let size = self.rows.line(row).next()?.1.abs();
        sites.iter().all(|it| sign * it.1 == size).then_some(())?;
        let (cost, penalty, flag) = match others[..] {
            [] if floor == size => (0.0, f64::INFINITY, None),
            [(col, entry)] => match (sign * entry / size, floor / size, self.model.bounds_of(col), self.cost(col)) {
                (-1.0, 0.0, (0.0, 1.0), cost) if cost <= 0.0 => (cost, 0.0, Some((col, Flag::Covered))),
                (1.0, 1.0, (0.0, 1.0..), cost) if cost >= 0.0 => (0.0, cost, Some((col, Flag::LeftOut))),
                _ => return None,
            },
            _ => return None,
        };
        others.iter().all(|it| it.1.abs() == size).then_some(())?;
        offers.extend(sites.iter().map(|it| Offer { site: self.sites_of_cols[it.0], cost }));
        Some((Client { row, entry: sign * size, amount: 1.0, flag }, penalty))
    }

    pub fn model(&self) -> &Problem {
        &self.model
    }

    /// The row of a client, and the column of a site.
    pub fn place(&self, side: Side, at: usize) -> usize {
        if side == Side::Rows { self.clients[at].row } else { self.site_cols[at] as usize }
    }

    /// The model's best point with these sites open.
    pub fn primal_of(&self, is_open: &[bool]) -> Vec<f64> {
        let mut primal = vec![0.0; self.links.len()];
        let cols = || self.site_cols.iter().map(|&col| col as usize);
        cols().zip(is_open).for_each(|(col, &is_open)| primal[col] = f64::from(is_open));
        let lack = self.least_count.saturating_sub(is_open.iter().filter(|&&is_open| is_open).count());
        let spare = cols().zip(is_open).filter(|&(col, &is_open)| !is_open && self.model.bounds_of(col).1 == 1.0);
        spare.take(lack).for_each(|(col, _)| primal[col] = 1.0);

        for &Client { row, amount, flag, .. } in &self.clients {
            let cols = self.rows.indices(row).iter().map(|&col| col as usize);
            let is_covered = cols.clone().any(|col| self.site_of(col).is_some() && primal[col] == 1.0);
            let is_offered = |&col: &usize| {
                primal.get(self.links[col].1 as usize) == Some(&1.0) && self.model.bounds_of(col).1 > 0.0
            };
            let servers = cols.filter(is_offered).chain(flag.map(|flag| flag.0));
            let chosen = match flag {
                Some((col, Flag::Covered)) => is_covered.then_some(col),
                _ if is_covered => None,
                _ => servers.min_by(|&a, &b| self.cost(a).total_cmp(&self.cost(b))),
            };
            let may_go_unmet = <[f64; 2]>::from(self.model.limits_of(row));
            let may_go_unmet = may_go_unmet[0] <= 0.0 && 0.0 <= may_go_unmet[1];
            chosen
                .filter(|&col| !may_go_unmet || self.cost(col) <= 0.0)
                .into_iter()
                .for_each(|col| primal[col] = amount);
        }
        primal
    }

    /// The model's dual for the prices of the clients, of the count and of the budget.
    pub fn dual_of(&self, prices: &[f64], count_price: f64, budget_price: f64) -> Vec<f64> {
        let mut gains = vec![0.0; self.rows.lines()];
        for (&Client { row, entry, amount, flag }, &price) in self.clients.iter().zip(prices) {
            let covered = flag.filter(|flag| flag.1 == Flag::Covered).map_or(0.0, |flag| self.cost(flag.0));
            let rate = (price - covered) / amount;
            gains[row] = rate / entry;
            let is_paid = |&col: &usize| self.links[col].0 != NONE && self.cost(col) < rate;
            for col in self.rows.indices(row).iter().map(|&col| col as usize).filter(is_paid) {
                let link = self.links[col].0 as usize;
                let own = self.rows.indices(link).binary_search(&(col as u32)).ok();
                let own = own.and_then(|nth| self.rows.line(link).nth(nth)).map_or(1.0, |it| it.1);
                let gain = (self.cost(col) - rate) / own;
                gains[link] = if gain.abs() > gains[link].abs() { gain } else { gains[link] };
            }
        }
        for (limit, price) in [(self.count_row, count_price), (self.budget_row, budget_price)] {
            limit.into_iter().for_each(|(row, unit)| gains[row] = -price / unit);
        }
        self.count_row.filter(|_| self.least_count > 0).into_iter().for_each(|(row, unit)| {
            gains[row] += self.cost(self.site_cols[0] as usize) / unit;
        });
        for (row, gain) in gains.iter_mut().enumerate() {
            let (floor, ceiling) = self.model.limits_of(row);
            let has_limit = if *gain > 0.0 { floor } else { ceiling }.is_finite();
            *gain = if has_limit { self.model.sense.sign() * *gain } else { 0.0 };
        }
        self.model.convert_dual(gains)
    }
}

/// The sign that makes all of a row's entries positive, and its upper limit then, if it has both.
fn upper_limit(model: &Problem, rows: &Csr, row: usize) -> Option<(f64, f64)> {
    let (sign, (floor, ceiling)) = (rows.line(row).next()?.1.signum(), model.limits_of(row));
    let limit = if sign > 0.0 { ceiling } else { -floor };
    (limit.is_finite() && rows.line(row).all(|(_, entry)| entry * sign > 0.0)).then_some((sign, limit))
}

/// The one column of a row that lets the others, each of which has one more row, be positive.
fn linked_site(model: &Problem, rows: &Csr, row: usize, lengths: &[u32]) -> Option<usize> {
    let sign = match model.limits_of(row) {
        (f64::NEG_INFINITY, 0.0) => 1.0,
        (0.0, f64::INFINITY) => -1.0,
        _ => return None,
    };
    let (site, _) = rows.line(row).find(|&(_, entry)| sign * entry < 0.0)?;
    let is_share = |(col, entry): (usize, f64)| col == site || (sign * entry > 0.0 && lengths[col] == 2);
    (rows.range(row).len() > 1 && rows.line(row).all(is_share)).then_some(site)
}
