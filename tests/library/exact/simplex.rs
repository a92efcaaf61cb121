//! The simplex method in rational arithmetic, with Bland's rule: a judge that rounds nothing.

use num_rational::BigRational;
use num_traits::{Signed, Zero};
use poslp_gpu::Sense;

use super::exact;
use crate::model::Dense;

#[derive(Clone, Debug, PartialEq)]
pub enum Truth {
    Optimum(BigRational),
    Infeasible,
    Unbounded,
}

/// Each basic variable, and last each objective, as a constant and a multiple of each other variable.
struct Dictionary {
    rows: Vec<Vec<BigRational>>,
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
}

impl Dictionary {
    fn pivot(&mut self, row: usize, place: usize) {
        let pivot = std::mem::replace(&mut self.rows[row][place + 1], exact(-1.0));
        let solved: Vec<BigRational> = self.rows[row].iter().map(|value| -value / &pivot).collect();
        for other in &mut self.rows {
            let factor = std::mem::take(&mut other[place + 1]);
            if !factor.is_zero() {
                other.iter_mut().zip(&solved).for_each(|(value, solved)| *value += &factor * solved);
            }
        }
        self.rows[row] = solved;
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[place]);
    }

    /// The largest value of the last objective, if it has one. The variable `barred` never enters.
    fn maximise(&mut self, barred: Option<usize>) -> Option<BigRational> {
        loop {
            let objective = self.rows.last().unwrap();
            let gains = (0..self.nonbasic.len())
                .filter(|&at| objective[at + 1].is_positive() && Some(self.nonbasic[at]) != barred);
            let Some(place) = gains.min_by_key(|&at| self.nonbasic[at]) else { return Some(objective[0].clone()) };
            let blocking = (0..self.basic.len()).filter(|&row| self.rows[row][place + 1].is_negative());
            let row =
                blocking.min_by_key(|&row| (-&self.rows[row][0] / &self.rows[row][place + 1], self.basic[row]))?;
            self.pivot(row, place);
        }
    }
}

/// The outcome of a model whose rows are each widened by the share `room` of their limits.
pub fn truth(model: &Dense, room: f64) -> Truth {
    // Variable 0 is the first phase's. A column is its lower bound plus one variable, or a difference of two.
    let floor = |col: usize| BigRational::from_float(model.cols[col].1).unwrap_or_default();
    let in_variables = |sign: f64, entries: &[f64], constant: BigRational| {
        let mut row = vec![constant, exact(0.0)];
        for (col, &entry) in entries.iter().enumerate() {
            row[0] += exact(sign * entry) * floor(col);
            row.push(exact(sign * entry));
            row.extend(model.cols[col].1.is_infinite().then(|| exact(-sign * entry)));
        }
        row
    };
    let unit = |col: usize| (0..model.cols.len()).map(|at| f64::from(at == col)).collect::<Vec<_>>();
    let caps = model.cols.iter().enumerate().map(|(col, it)| (f64::NEG_INFINITY, unit(col), it.2, 0.0));
    let mut rows = Vec::new();
    for (lower, entries, upper, room) in model.rows.iter().map(|row| (row.0, row.1.clone(), row.2, room)).chain(caps) {
        for (sign, limit) in [(1.0, lower), (-1.0, upper)].into_iter().filter(|side| side.1.is_finite()) {
            rows.push(in_variables(sign, &entries, exact(room * limit.abs()) - exact(sign * limit)));
        }
    }
    rows.iter_mut().for_each(|row| row[1] = exact(1.0));
    let (count, sign) = (rows.len(), if model.sense == Sense::Maximize { 1.0 } else { -1.0 });
    let costs: Vec<f64> = model.cols.iter().map(|col| col.0).collect();
    rows.push(in_variables(sign, &costs, exact(sign * model.constant)));
    let width = rows[count].len() - 1;
    let mut table = Dictionary { rows, basic: (width..width + count).collect(), nonbasic: (0..width).collect() };

    if let Some(worst) =
        (0..count).filter(|&row| table.rows[row][0].is_negative()).min_by_key(|&row| &table.rows[row][0])
    {
        table.rows.push((0..=width).map(|at| exact(-f64::from(at == 1))).collect());
        table.pivot(worst, 0);
        // Variable 0 wins every tie to leave, so it is not basic once it is zero.
        if table.maximise(None).unwrap().is_negative() {
            return Truth::Infeasible;
        }
        table.rows.pop();
    }
    table.maximise(Some(0)).map_or(Truth::Unbounded, |value| Truth::Optimum(exact(sign) * value))
}
