//! Sums of a few rows that are worth rounding. Each further row cancels a continuous column that is far from its bounds,
//! as along a path of stocks or flows, and a row such as `x <= u y` stands in for a bound (Marchand and Wolsey).

use fastrand::Rng;

use super::rounding::{ON_BOUND, Rounder};
use super::{Cut, Target};
use crate::budget::Budget;

const LONGEST_PATH: usize = 6;

/// Adds the cuts of the paths from each of the first `rows`.
pub(super) fn separate(rounder: &mut Rounder, rows: usize, random: &mut Rng, cuts: &mut Vec<Cut>, budget: &mut Budget) {
    let Target { program, .. } = rounder.target;
    // A row of ones and whole columns has nothing to round.
    let is_plain =
        |row: usize| program.limits[row].margin == 0.0 && program.rows().line(row).all(|it| it.1.abs() == 1.0);
    let mut starts: Vec<usize> = (0..rows).filter(|&row| !is_plain(row)).collect();
    random.shuffle(&mut starts);
    for row in starts {
        let (limits, load) = (program.limits[row], rounder.loads[row]);
        let slacks = [(1.0, limits.ceiling - load), (-1.0, load - limits.floor)];
        for (sign, _) in
            slacks.into_iter().filter(|it| it.1 <= slacks[0].1.min(slacks[1].1) + ON_BOUND && it.1.is_finite())
        {
            if budget.is_over() {
                return;
            }
            cuts.extend(along_path(rounder, rows, (row as u32, sign), budget));
        }
    }
}

/// A row that cancels a column, with its weight, and how far its limit lets that column move.
#[derive(Clone, Copy)]
struct Cancelling {
    weight: (u32, f64),
    room: f64,
}

fn along_path(rounder: &mut Rounder, rows: usize, first: (u32, f64), budget: &mut Budget) -> Option<Cut> {
    let (Target { program, domain, values }, mut path) = (rounder.target, vec![first]);
    loop {
        let (mut weights, mut next) = (path.clone(), None::<(f64, Cancelling)>);
        for (col, sum) in rounder.entries(&path, budget).into_iter().filter(|entry| !program.is_whole[entry.0]) {
            if sum.nearest().abs() <= 1e-9 * sum.size() {
                continue;
            }
            budget.spend(20 * program.cols.range(col).len());
            let is_bound = |row: usize| matches!(*program.rows().indices(row), [a, b] if program.is_whole[a as usize] != program.is_whole[b as usize]);
            let nearest = |among_bounds: bool| {
                let unused = |&(row, _): &(usize, f64)| {
                    row < rows && is_bound(row) == among_bounds && path.iter().all(|it| it.0 as usize != row)
                };
                let cancelling = |(row, entry): (usize, f64)| {
                    let (limits, load) = (program.limits[row], rounder.loads[row]);
                    let room = (limits.ceiling - load).min(load - limits.floor).max(0.0) / entry.abs();
                    Cancelling { weight: (row as u32, -sum.nearest() / entry), room }
                };
                program.cols.line(col).filter(unused).map(cancelling).min_by(|a, b| a.room.total_cmp(&b.room))
            };
            let mut room = (values[col] - domain.lower[col]).min(domain.upper[col] - values[col]);
            // Where the two bounds are as near, the row's is taken if its slack then drops out of the cut.
            let is_nearer =
                |it: &Cancelling| it.room < room - ON_BOUND || (it.room <= room + ON_BOUND && sum.nearest() < 0.0);
            if let Some(bound) = nearest(true).filter(is_nearer) {
                weights.push(bound.weight);
                room = bound.room;
            }
            let gain = nearest(false).map(|row| (room - row.room, row)).filter(|it| it.0 > ON_BOUND);
            next = gain.filter(|gain| next.is_none_or(|next| gain.0 > next.0)).or(next);
        }
        if let Some(cut) = rounder.cut(&weights, budget).filter(|cut| cut.depth(values) >= super::LEAST_DEPTH) {
            return Some(cut);
        }
        path.push(next.filter(|_| path.len() < LONGEST_PATH)?.1.weight);
    }
}
