//! The dense plan: eliminates the disjoint unknowns, if it is given any, and factors their Schur complement.

use std::sync::Arc;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, Par};

use super::disjoint::Disjoint;
use super::pivot::{self, UNIT, rescale};
use super::shared::Shared;
use super::terms::{Sum, alike_together};
use super::{cholesky, work};
use crate::sparse::{Csr, parallel};

pub(super) struct Dense {
    shared: Shared,
    /// Renumbered by the first factor.
    terms: Arc<Csr>,
    disjoint: Disjoint,
    work: f64,
    /// The terms are summed in a number of parts that depends on sizes alone. The first becomes the factor.
    part_count: usize,
    parts: Vec<Sum>,
    scale: Vec<f64>,
}

impl Dense {
    pub fn new(shared: Shared, terms: Arc<Csr>, disjoint: Disjoint) -> Self {
        let others = shared.size - disjoint.count;
        let whole = work::dense_forming(&terms, others);
        let halved = whole / work::SPEEDUP + work::second_part(others, disjoint.count);
        let work = shared.most(whole.min(halved)) + work::dense_factor(others, disjoint.count);
        let part_count = if halved < whole { 2 } else { 1 };
        Self { shared, terms, disjoint, work, part_count, parts: Vec::new(), scale: Vec::new() }
    }

    /// A bound below the work with any disjoint unknowns.
    pub fn least_work(terms: &Csr) -> f64 {
        let disjoint = Disjoint::most_among(terms);
        let others = terms.width() - disjoint;
        work::dense_forming(terms, others) / work::SPEEDUP + work::dense_factor(others, disjoint)
    }

    /// Whether no unknown is eliminated first.
    pub fn is_plain(&self) -> bool {
        self.disjoint.count == 0
    }

    /// Those of two copies of the system and of the products' workspace, which all ranks count alike.
    pub fn bytes(&self) -> f64 {
        3.0 * 8.0 * self.shared.size as f64 * (self.shared.size - self.disjoint.count) as f64
    }

    pub fn work(&self) -> f64 {
        self.work
    }

    pub fn factor(&mut self, diagonal: &[f64], weights: &[f64]) -> Option<()> {
        let diagonal = self.disjoint.forward(self.shared.whole(diagonal));
        self.form(&weights[self.shared.first_term..]);
        let factored = self.eliminate(&diagonal);
        self.shared.all(factored.is_some()).then_some(())
    }

    fn form(&mut self, weights: &[f64]) {
        let (disjoint, count) = (self.disjoint.count, self.part_count);
        if self.parts.is_empty() {
            if disjoint > 0 {
                self.terms = Arc::new(self.disjoint.renumbered(&self.terms));
            }
            let (terms, others) = (&*self.terms, self.shared.size - disjoint);
            let order = alike_together(terms, others);
            let ends = [0, if count == 1 { order.len() } else { work::first_half(terms, &order, others) }, order.len()];
            let part = |part: usize| Sum::new(order[ends[part]..ends[part + 1]].to_vec(), disjoint, others);
            self.parts = parallel::collect(count, count * parallel::TASK_SIZE, part);
        }
        let terms = &*self.terms;
        parallel::for_runs(&mut self.parts, count * parallel::TASK_SIZE, |_, parts| {
            parts.iter_mut().for_each(|sum| sum.form(terms, weights));
        });
        if let [sum, other] = &mut self.parts[..] {
            sum.add(other);
        }
        self.shared.add(&mut self.parts[0].core);
    }

    fn eliminate(&mut self, diagonal: &[f64]) -> Option<()> {
        let Sum { pivots, border, core, .. } = &mut self.parts[0];
        let formed = pivots.iter().chain(core.diagonal().column_vector().iter());
        self.scale = pivot::unit_scale(formed.zip(diagonal).map(|(formed, diagonal)| formed + diagonal))?;
        // The scaled pivots are 1, so the scaled border is already part of the factor.
        let (pivot_scale, scale) = self.scale.split_at(pivots.len());
        let scale_column = |column: &mut [f64], scale: &[f64], own: f64| {
            column.iter_mut().zip(scale).for_each(|(value, scale)| *value *= scale * own);
        };
        for (col, &own) in pivot_scale.iter().enumerate() {
            scale_column(border.col_as_slice_mut(col), scale, own);
        }
        for (col, &own) in scale.iter().enumerate() {
            scale_column(&mut core.col_as_slice_mut(col)[col..], &scale[col..], own);
            core[(col, col)] = UNIT;
        }
        cholesky::add_square(core.as_mut(), border.as_ref(), -1.0);
        cholesky::factor(core.as_mut())
    }

    pub fn solve(&self, right: Vec<f64>) -> Vec<f64> {
        let Some(Sum { pivots, border, core, .. }) = self.parts.first() else { return right };
        let (mut right, size) = (self.disjoint.forward(self.shared.whole(&right)), self.shared.size);
        rescale(&mut right, &self.scale);
        let (mut disjoint, mut others) =
            MatMut::from_column_major_slice_mut(&mut right, size, 1).split_at_row_mut(pivots.len());
        matmul(others.rb_mut(), Accum::Add, border, disjoint.rb(), -1.0, Par::Seq);
        solve_lower_triangular_in_place(core.as_ref(), others.rb_mut(), Par::Seq);
        solve_upper_triangular_in_place(core.transpose(), others.rb_mut(), Par::Seq);
        matmul(disjoint.rb_mut(), Accum::Add, border.transpose(), others.rb(), -1.0, Par::Seq);
        rescale(&mut right, &self.scale);
        self.shared.own(&self.disjoint.back(right))
    }
}
