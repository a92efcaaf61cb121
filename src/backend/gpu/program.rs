//! Traces a stage, by running its arithmetic on symbols.

use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Sub};

use super::record::{KEPT, PARAMETERS};
use crate::backend::stage::{Line, MAX_LOG_PENALTY_IN_F32, Product, Real, Register, Stage};
use crate::sparse::{ReduceOp, Side, Sides};

const USUAL_STEPS: usize = 48;

/// A stage's arithmetic. Stages that differ only in their parameters have equal programs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Program {
    pub name: &'static str,
    pub register_names: &'static [(Register, &'static str)],
    pub steps: Vec<Step>,
    pub product: Option<Product>,
    pub totals: Vec<ReduceOp>,
}

/// One operation. Later ones know its value, if it has one, by its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Load(Register),
    Parameter(usize),
    /// The place of a side's kept totals, and which of them.
    Kept(Operand, usize),
    Product,
    Infix(char, Operand, Operand),
    Min(Operand, Operand),
    Max(Operand, Operand),
    Abs(Operand),
    Sqrt(Operand),
    Exp(Operand),
    Ln(Operand),
    IfAbove([Operand; 4]),
    Named(&'static str, Operand),
    Store(Register, Operand),
    Emit(Operand),
    Total(usize, Operand),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    /// The bits of an f32.
    Constant(u32),
    Step(u32),
}

impl Program {
    /// Also returns the values of its parameters.
    pub fn trace(stage: Stage) -> (Self, [f32; PARAMETERS]) {
        let (name, register_names) = stage.names();
        let program = Self { name, register_names, steps: Vec::with_capacity(USUAL_STEPS), ..Self::default() };
        let tape = RefCell::new(Tape { program, ..Tape::default() });
        stage.apply(&mut &tape);
        let Tape { program, parameters, .. } = tape.into_inner();
        (program, parameters)
    }
}

#[derive(Default)]
struct Tape {
    program: Program,
    parameters: [f32; PARAMETERS],
    parameter_count: usize,
    /// The parameter that says where each side's kept totals are, once it has been asked for.
    kept_places: Sides<Option<Operand>>,
}

/// A value in a shader.
#[derive(Clone, Copy)]
enum Symbol<'a> {
    Constant(f64),
    Step(&'a RefCell<Tape>, u32),
}

fn record(tape: &RefCell<Tape>, step: Step) -> Symbol<'_> {
    let steps = &mut tape.borrow_mut().program.steps;
    steps.push(step);
    Symbol::Step(tape, steps.len() as u32 - 1)
}

impl Symbol<'_> {
    fn operand(self) -> Operand {
        match self {
            Self::Constant(value) => Operand::Constant((value as f32).to_bits()),
            Self::Step(_, place) => Operand::Step(place),
        }
    }

    /// Records `step` on `inputs`, or computes `fold` of them if all are constants.
    fn derive<const N: usize>(inputs: [Self; N], step: fn([Operand; N]) -> Step, fold: fn([f64; N]) -> f64) -> Self {
        let mut constants = [0.0; N];
        for (input, constant) in inputs.into_iter().zip(&mut constants) {
            match input {
                Self::Step(tape, _) => return record(tape, step(inputs.map(Self::operand))),
                Self::Constant(value) => *constant = value,
            }
        }
        Self::Constant(fold(constants))
    }
}

macro_rules! infix {
    ($($trait:ident $method:ident $sign:literal),+) => {$(
        impl $trait for Symbol<'_> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self::derive([self, other], |[a, b]| Step::Infix($sign, a, b), |[a, b]| a.$method(b))
            }
        }
    )+};
}

infix!(Add add '+', Sub sub '-', Mul mul '*', Div div '/');

impl Real for Symbol<'_> {
    const MAX_LOG_PENALTY: f64 = MAX_LOG_PENALTY_IN_F32;

    fn of(value: f64) -> Self {
        Self::Constant(value)
    }

    fn min(self, other: Self) -> Self {
        Self::derive([self, other], |[a, b]| Step::Min(a, b), |[a, b]| a.min(b))
    }

    fn max(self, other: Self) -> Self {
        Self::derive([self, other], |[a, b]| Step::Max(a, b), |[a, b]| a.max(b))
    }

    fn abs(self) -> Self {
        Self::derive([self], |[a]| Step::Abs(a), |[a]| a.abs())
    }

    fn sqrt(self) -> Self {
        Self::derive([self], |[a]| Step::Sqrt(a), |[a]| a.sqrt())
    }

    fn exp(self) -> Self {
        Self::derive([self], |[a]| Step::Exp(a), |[a]| a.exp())
    }

    fn ln(self) -> Self {
        Self::derive([self], |[a]| Step::Ln(a), |[a]| a.ln())
    }

    fn if_above(self, threshold: Self, above: Self, otherwise: Self) -> Self {
        Self::derive([self, threshold, above, otherwise], Step::IfAbove, |[a, b, yes, no]| a.if_above(b, yes, no))
    }
}

impl<'a> Line<Symbol<'a>> for &'a RefCell<Tape> {
    fn get(&self, register: Register) -> Symbol<'a> {
        record(self, Step::Load(register))
    }

    fn set(&mut self, register: Register, value: Symbol<'a>) {
        record(self, Step::Store(register, value.operand()));
    }

    fn product(&self, product: Product) -> Symbol<'a> {
        self.borrow_mut().program.product = Some(product);
        record(self, Step::Product)
    }

    fn emit(&mut self, signal: Symbol<'a>) {
        record(self, Step::Emit(signal.operand()));
    }

    fn total(&mut self, op: ReduceOp, term: Symbol<'a>) {
        let nth = self.borrow().program.totals.len();
        self.borrow_mut().program.totals.push(op);
        record(self, Step::Total(nth, term.operand()));
    }

    fn kept(&self, side: Side, nth: usize) -> Symbol<'a> {
        let known = self.borrow().kept_places[side];
        let place = known.unwrap_or_else(|| self.parameter(KEPT[side] as f64).operand());
        self.borrow_mut().kept_places[side] = Some(place);
        record(self, Step::Kept(place, nth))
    }

    fn named(&self, name: &'static str, value: Symbol<'a>) -> Symbol<'a> {
        record(self, Step::Named(name, value.operand()))
    }

    fn parameter(&self, value: f64) -> Symbol<'a> {
        let nth = self.borrow().parameter_count;
        self.borrow_mut().parameters[nth] = value as f32;
        self.borrow_mut().parameter_count += 1;
        record(self, Step::Parameter(nth))
    }
}
