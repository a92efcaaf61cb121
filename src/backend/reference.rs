//! The plain f64 backend that the others are tested against.

use async_trait::async_trait;

use super::kernels::{Kept, Kernels, Pass, Scope, Total, values_of};
use super::stage::register::{COPY, FROZEN, PRODUCT};
use super::stage::{Line, MAX_TOTALS, Product, REGISTERS, Register};
use crate::error::Result;
use crate::sparse::{Matrix, ReduceOp, Side, Sides};

#[derive(Default)]
pub(crate) struct Reference {
    matrix: Option<Matrix>,
    registers: Sides<Vec<[f64; REGISTERS]>>,
    signals: Sides<Vec<f64>>,
    totals: Vec<Total>,
    kept: Kept,
}

struct PlainLine<'a> {
    registers: &'a mut [f64; REGISTERS],
    signal: &'a mut f64,
    product: f64,
    totals: std::slice::IterMut<'a, Total>,
    kept: &'a Kept,
}

impl Line<f64> for PlainLine<'_> {
    fn get(&self, register: Register) -> f64 {
        self.registers[register]
    }

    fn set(&mut self, register: Register, value: f64) {
        self.registers[register] = value;
    }

    fn product(&self, _: Product) -> f64 {
        self.product
    }

    fn emit(&mut self, signal: f64) {
        *self.signal = signal;
    }

    fn total(&mut self, op: ReduceOp, term: f64) {
        if let Some(total) = self.totals.next().filter(|_| self.registers[COPY] == 0.0) {
            total.value = op.apply(total.value, term);
        }
    }

    fn kept(&self, side: Side, nth: usize) -> f64 {
        self.kept[side][nth]
    }
}

impl Reference {
    fn products(&self, onto: Side, product: Option<Product>) -> Vec<f64> {
        let (mut products, signals) = (vec![0.0; self.signals[onto].len()], &self.signals[onto.other()]);
        let (Some(matrix), Some(Product { op, uses_entries, takes_sizes })) = (&self.matrix, product) else {
            return products;
        };
        matrix.meter().count_entries(matrix.nonzeros() as u64);
        for line in 0..matrix.lines().lines() {
            matrix.lines().for_line(line, |index, entry| {
                let (to, from) = if onto == matrix.major() { (line, index) } else { (index, line) };
                let term = if uses_entries { entry * signals[from] } else { signals[from] };
                products[to] = op.apply(products[to], if takes_sizes { term.abs() } else { term });
            });
        }
        products
    }

    fn run_pass(&mut self, &Pass { side, scope, stage, has_product, keeps_totals }: &Pass) {
        let (usage, first_total) = (stage.usage(), self.totals.len());
        let products = self.products(side, usage.product.get().filter(|_| !has_product));
        self.totals.extend(usage.totals.iter().map(|&op| Total { op, value: 0.0 }));
        for ((registers, signal), product) in self.registers[side].iter_mut().zip(&mut self.signals[side]).zip(products)
        {
            if scope == Scope::WorkingSet && registers[FROZEN] > 0.0 {
                *signal = 0.0;
                continue;
            }
            let product = if has_product { registers[PRODUCT] } else { product };
            let totals = self.totals[first_total..].iter_mut();
            stage.apply(&mut PlainLine { registers, signal, product, totals, kept: &self.kept });
        }
        if keeps_totals {
            self.kept[side] = values_of(&self.totals.split_off(first_total));
        }
    }
}

#[async_trait(?Send)]
impl Kernels for Reference {
    async fn load(&mut self, matrix: &Matrix) -> Result<()> {
        *self = Self {
            matrix: Some(matrix.clone()),
            registers: Sides::new(|side| vec![[0.0; REGISTERS]; matrix.len(side)]),
            signals: Sides::new(|side| vec![0.0; matrix.len(side)]),
            ..Self::default()
        };
        Ok(())
    }

    async fn write(&mut self, side: Side, register: Register, values: &[f64]) -> Result<()> {
        self.registers[side].iter_mut().zip(values).for_each(|(registers, &value)| registers[register] = value);
        Ok(())
    }

    async fn run(&mut self, passes: &[Pass]) -> Result<()> {
        passes.iter().for_each(|pass| self.run_pass(pass));
        Ok(())
    }

    async fn compact(&mut self, _: f64) -> Result<()> {
        Ok(())
    }

    /// Makes a later read show.
    fn discard(&mut self, registers: &[Register]) {
        for line in self.registers.rows.iter_mut().chain(&mut self.registers.cols) {
            registers.iter().for_each(|&register| line[register] = f64::NAN);
        }
    }

    async fn totals(&mut self) -> Result<Vec<Total>> {
        Ok(std::mem::take(&mut self.totals))
    }

    async fn keep(&mut self, side: Side, totals: [f64; MAX_TOTALS]) -> Result<()> {
        self.kept[side] = totals;
        Ok(())
    }

    async fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>> {
        Ok(self.registers[side].iter().map(|registers| registers[register]).collect())
    }
}
