//! The open sites of a siting problem's answer, whom each serves, and who is left out.

use std::borrow::Cow;

use poslp_gpu::{Kind, Sense, Solution};
use serde::Serialize;

use super::input::Input;
use super::words;

/// The most sites that the summary names, and the most clients on one of its lines.
const NAMED_SITES: usize = 10;
const NAMED_CLIENTS: usize = 6;
const LONGEST_NAME: usize = 40;

/// Keys of `--json`.
#[derive(Serialize)]
pub struct Service<'a> {
    pub sites: Vec<Site<'a>>,
    pub left_out: Vec<Cow<'a, str>>,
    #[serde(skip)]
    left_out_weight: f64,
}

#[derive(Serialize)]
pub struct Site<'a> {
    name: Cow<'a, str>,
    clients: Vec<Cow<'a, str>>,
    /// The weights or demands of those, added up.
    weight: f64,
}

impl<'a> Service<'a> {
    /// There is none where a site is open in part, since clients are then shared.
    pub fn of(input: &'a Input, solution: &Solution) -> Option<Self> {
        let (loaded, problem, primal) = (&input.loaded, input.problem(), &solution.primal);
        if problem.kind() != Kind::Siting || primal.iter().any(|share| share.fract() != 0.0) {
            return None;
        }
        let open: Vec<usize> = (0..primal.len()).filter(|&site| primal[site] > 0.0).collect();
        let sites = open.iter().map(|&site| Site { name: loaded.column_name(site), clients: Vec::new(), weight: 0.0 });
        let mut service = Self { sites: sites.collect(), left_out: Vec::new(), left_out_weight: 0.0 };
        for (client, server) in problem.servers(primal).ok()?.into_iter().enumerate() {
            let (clients, weight) = match server.and_then(|site| open.binary_search(&site).ok()) {
                Some(nth) => {
                    let site = &mut service.sites[nth];
                    (&mut site.clients, &mut site.weight)
                }
                None => (&mut service.left_out, &mut service.left_out_weight),
            };
            clients.push(loaded.row_name(client));
            *weight += problem.rhs()[client];
        }
        Some(service)
    }

    /// Whether [`Self::describe`] leaves names out.
    pub fn is_cut(&self) -> bool {
        let mut lists = self.sites.iter().map(|site| &site.clients).chain([&self.left_out]);
        self.sites.len() > NAMED_SITES || lists.any(|clients| clients.len() > NAMED_CLIENTS)
    }

    /// Rows for [`words::table`].
    pub fn describe(&self, input: &Input, solution: &Solution) -> Vec<(&'static str, String)> {
        let problem = input.problem();
        let (open, all) = (words::grouped(self.sites.len() as u64), words::count(problem.cols() as u64, "site"));
        let spent: f64 = problem.costs().iter().zip(&solution.primal).map(|(cost, share)| cost * share).sum();
        let cost = match problem.budget() {
            Some(budget) => format!(", for {} of a budget of {}", words::amount(spent), words::amount(budget)),
            None if problem.sense() == Sense::Minimize && spent > 0.0 => format!(", for {}", words::amount(spent)),
            None => String::new(),
        };
        let mut lines = vec![("Answer", format!("opens {open} of {all}{cost}"))];
        let shown = &self.sites[..self.sites.len().min(NAMED_SITES)];
        let names: Vec<String> = shown.iter().map(|site| words::shortened(&site.name, LONGEST_NAME)).collect();
        let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        let served =
            names.iter().zip(shown).map(|(name, site)| format!("  {name:width$}  serves {}", listed(&site.clients)));
        lines.extend(served.map(|line| ("", line)));
        let more = self.sites.len() - shown.len();
        lines.extend((more > 0).then(|| ("", format!("  and {} more", words::grouped(more as u64)))));
        if problem.sense() == Sense::Maximize {
            let (count, weight) = (self.left_out.len(), self.left_out_weight);
            let weight = (weight != count as f64).then(|| format!(", with a weight of {}", words::amount(weight)));
            lines.push(("Left out", listed(&self.left_out) + &weight.unwrap_or_default()));
        }
        lines
    }
}

/// The first few names, and how many others there are.
pub fn listed(names: &[Cow<str>]) -> String {
    let first: Vec<_> = names.iter().take(NAMED_CLIENTS).map(|name| words::shortened(name, LONGEST_NAME)).collect();
    match names.len() - first.len() {
        _ if first.is_empty() => "nobody".to_owned(),
        0 => first.join(", "),
        more => format!("{} and {} more", first.join(", "), words::grouped(more as u64)),
    }
}
