//! Columns that are only a row's slack, as Gurobi and GLPK write a range.

use std::sync::Arc;

use super::bounds::ColumnBounds;
use crate::problem::Problem;
use crate::sparse::{Matrix, Side, Sum, map, sort_by};

/// A variable without a cost, in one row besides its bounds.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Slack {
    pub row: usize,
    pub col: usize,
    pub entry: f64,
    pub lower: f64,
    pub upper: f64,
}

/// The slacks of a model, in the order of their rows. Every rank knows all, by their places in the whole matrix.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slacks {
    list: Vec<Slack>,
    is_slack: Vec<bool>,
}

impl Slacks {
    pub(super) fn find(model: &Problem, bounds: &ColumnBounds) -> Self {
        if !model.costs.contains(&0.0) {
            return Self::default();
        }
        let mut places = vec![(0_u32, 0, 0.0); model.costs.len()];
        let entries = model.matrix.entries().filter(|&(row, col, _)| model.costs[col] == 0.0 && !bounds.folded[row]);
        entries.for_each(|(row, col, entry)| places[col] = (places[col].0 + 1, row, entry));
        let is_slack: Vec<bool> = (0..places.len()).map(|col| places[col].0 == 1 && !bounds.is_fixed(col)).collect();
        let slack = |col: usize| {
            let (_, row, entry) = places[col];
            Slack { row, col, entry, lower: bounds.lower[col], upper: bounds.upper[col] }
        };
        let mut list: Vec<Slack> = (0..places.len()).filter(|&col| is_slack[col]).map(slack).collect();
        sort_by(&mut list, |slack| slack.row as f64);
        Self { list, is_slack }
    }

    /// The leader's slacks, on every rank.
    pub(super) fn shared(self, matrix: &Matrix) -> Self {
        if !matrix.is_split() {
            return self;
        }
        let list = matrix.communicator().broadcast(&self.list);
        Self { list, is_slack: vec![false; matrix.whole_len(Side::Cols)] }.changed(Some)
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn contains(&self, col: usize) -> bool {
        !self.is_empty() && self.is_slack[col]
    }

    pub fn iter(&self) -> impl Iterator<Item = &Slack> {
        self.list.iter()
    }

    /// Those of each row that has any.
    pub fn rows(&self) -> impl Iterator<Item = &[Slack]> {
        self.list.chunk_by(|a, b| a.row == b.row)
    }

    /// Those for which `change` gives a slack.
    pub fn changed(&self, change: impl Fn(Slack) -> Option<Slack>) -> Self {
        let list: Vec<Slack> = self.list.iter().copied().filter_map(change).collect();
        let mut is_slack = vec![false; self.is_slack.len()];
        list.iter().for_each(|slack| is_slack[slack.col] = true);
        Self { list, is_slack }
    }

    pub fn of_row(&self, row: usize) -> &[Slack] {
        let first = self.list.partition_point(|slack| slack.row < row);
        &self.list[first..first + self.list[first..].partition_point(|slack| slack.row == row)]
    }

    /// The sum of a row's other terms, plus the most that its slacks can do for its lower limit
    /// (`inward` is 1) or its upper one (-1).
    pub fn helping(&self, row: usize, mut others: Sum, inward: f64) -> Sum {
        for slack in self.of_row(row) {
            others.add(slack.entry, if slack.entry * inward > 0.0 { slack.upper } else { slack.lower });
        }
        others
    }

    /// `primal` with all slacks at zero.
    pub fn zeroed(&self, matrix: &Matrix, primal: &[f64]) -> Vec<f64> {
        let first = matrix.offset(Side::Cols);
        (first..).zip(primal).map(|(col, &value)| if self.contains(col) { 0.0 } else { value }).collect()
    }

    /// Gives each slack the rate that keeps its row from its limits along a ray. It is collective.
    pub(super) fn follow(&self, model: &Problem, ray: &mut [f64]) {
        let zeroed = |end: f64| if end.is_finite() { 0.0 } else { end };
        let limits = |limits: &Option<Arc<Vec<f64>>>| limits.as_ref().map(|limits| Arc::new(map(limits, zeroed)));
        let cone = Problem { floors: limits(&model.floors), ceilings: limits(&model.ceilings), ..model.clone() };
        let slacks =
            self.changed(|slack| Some(Slack { lower: zeroed(slack.lower), upper: zeroed(slack.upper), ..slack }));
        slacks.fill(&cone, ray, |_| false);
    }

    /// Gives each slack the value that brings its row nearest to its limits. It is collective.
    pub fn fill(&self, model: &Problem, primal: &mut [f64], is_whole: impl Fn(usize) -> bool) {
        if self.is_empty() {
            return;
        }
        let matrix = &model.matrix;
        let mut sums = matrix.exact_times(Side::Rows, &self.zeroed(matrix, primal));
        let own = || {
            self.list
                .iter()
                .enumerate()
                .filter_map(|(nth, slack)| Some((nth, slack, matrix.own_place(Side::Rows, slack.row)?)))
        };
        let mut values = vec![0.0; self.list.len()];
        for (nth, slack, row) in own() {
            values[nth] = 0.0_f64.clamp(slack.lower, slack.upper);
            sums[row].add(slack.entry, values[nth]);
        }
        for (nth, &Slack { col, entry, lower, upper, .. }, row) in own() {
            let (floor, ceiling) = model.limits_of(row);
            let step =
                (sums[row].left_of(floor).nearest().max(0.0) + sums[row].left_of(ceiling).nearest().min(0.0)) / entry;
            // A whole slack goes past the limit that it helps, unless it is only a rounding short.
            let whole = || (step.abs() - (1e-14 * step.abs()).min(0.25)).ceil().copysign(step);
            let value = (values[nth] + if is_whole(col) { whole() } else { step }).clamp(lower, upper) + 0.0;
            sums[row].add(-entry, values[nth]);
            sums[row].add(entry, value);
            values[nth] = value;
        }
        matrix.share_figures(Side::Rows, &mut values);
        for (slack, value) in self.list.iter().zip(values) {
            matrix.own_place(Side::Cols, slack.col).into_iter().for_each(|col| primal[col] = value);
        }
    }
}
