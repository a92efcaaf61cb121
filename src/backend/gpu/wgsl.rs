//! Writes traced stages as WGSL that people can read: a value that is used once and has no name stands where it is used.

use std::fmt::Write;

use super::program::{Operand, Program, Step};
use crate::backend::stage::Register;
use crate::sparse::ReduceOp;

/// What `line.wgsl` needs to run any of `programs`, chosen by its place among them. If it `preloads`, the
/// registers are asked for before the product, so that the waits for both overlap.
pub(super) fn stages(programs: &[Program], preloads: bool) -> String {
    let only_sums = programs
        .iter()
        .flat_map(|program| program.product)
        .all(|product| product.op == ReduceOp::Sum && !product.takes_sizes);
    let mut text = format!("const ONLY_SUMS = {only_sums};\n\n");
    let (mut cases, mut loads, mut most_early) = (String::new(), String::new(), 0);
    for (nth, program) in programs.iter().enumerate() {
        let suffix = if programs.len() > 1 { format!("_{nth}") } else { String::new() };
        let name = format!("run_{}{suffix}", program.name.to_lowercase());
        let early = if preloads { first_reads(program) } else { Vec::new() };
        _ = writeln!(text, "{}", function(&name, program, &early));
        if !early.is_empty() {
            let load = |(slot, register)| format!("early_{slot} = load({register}u, line); ");
            _ = writeln!(loads, "        case {nth}u {{ {}}}", early.iter().enumerate().map(load).collect::<String>());
        }
        most_early = most_early.max(early.len());
        _ = writeln!(cases, "        case {nth}u {{ {name}(line, product); }}");
    }
    let stage = if programs.len() > 1 { "dispatch.stage" } else { "0u" };
    let switch = |cases: &str| match cases {
        "" => "{}\n".to_owned(),
        _ => format!("{{\n    switch {stage} {{\n{cases}        default {{}}\n    }}\n}}\n"),
    };
    (0..most_early).for_each(|slot| _ = writeln!(text, "var<private> early_{slot}: f32;"));
    text + "fn preload(line: u32) " + &switch(&loads) + "fn apply(line: u32, product: f32) " + &switch(&cases)
}

/// The registers that a program reads, and only before it writes them.
fn first_reads(program: &Program) -> Vec<Register> {
    let (mut reads, mut written) = (Vec::new(), 0_u32);
    for step in &program.steps {
        match *step {
            Step::Store(register, _) => written |= 1 << register,
            Step::Load(register) if written >> register & 1 == 1 => reads.retain(|&read| read != register),
            Step::Load(register) if !reads.contains(&register) => reads.push(register),
            _ => {}
        }
    }
    reads
}

/// A stage as a function of a line and its product. The `early` registers have been loaded.
pub(super) fn function(name: &str, program: &Program, early: &[Register]) -> String {
    let mut text = format!("fn {name}(line: u32, product: f32) {{\n");
    for (register, name) in program.register_names {
        _ = writeln!(text, "    const {name} = {register}u;");
    }
    let writer = Writer { program, early, stands_alone: statements(&program.steps) };
    for (place, &step) in program.steps.iter().enumerate().filter(|(place, _)| writer.stands_alone[*place]) {
        let binding = if has_effect(step) { String::new() } else { format!("let {} = ", writer.variable(place)) };
        _ = writeln!(text, "    {binding}{};", writer.expression(step));
    }
    text + "}\n"
}

fn has_effect(step: Step) -> bool {
    matches!(step, Step::Store(..) | Step::Emit(_) | Step::Total(..))
}

/// The places of the steps whose values it takes.
fn inputs(step: Step) -> Vec<usize> {
    use Step::*;
    let operands = match step {
        Load(_) | Parameter(_) | Product => vec![],
        Kept(a, _) | Abs(a) | Sqrt(a) | Exp(a) | Ln(a) | Named(_, a) | Store(_, a) | Emit(a) | Total(_, a) => vec![a],
        Infix(_, a, b) | Min(a, b) | Max(a, b) => vec![a, b],
        IfAbove(operands) => operands.to_vec(),
    };
    operands
        .into_iter()
        .filter_map(|it| if let Operand::Step(place) = it { Some(place as usize) } else { None })
        .collect()
}

/// Whether each step is a statement of its own.
fn statements(steps: &[Step]) -> Vec<bool> {
    // For each use of a step's value, the place of the statement that it is a part of.
    let mut uses: Vec<Vec<usize>> = vec![Vec::new(); steps.len()];
    let mut stands_alone = vec![false; steps.len()];
    for (place, &step) in steps.iter().enumerate().rev() {
        let is_overwritten = |register: Register, until: usize| {
            steps[place..until].iter().any(|later| matches!(*later, Step::Store(to, _) if to == register))
        };
        stands_alone[place] = match (step, &uses[place][..]) {
            (_, []) => has_effect(step),
            (Step::Product, _) => false,
            (Step::Load(register), &[statement]) => is_overwritten(register, statement),
            (Step::Named(..), _) | (_, [_, _, ..]) => true,
            (_, [_]) => false,
        };
        if let Some(statement) = stands_alone[place].then_some(place).or(uses[place].first().copied()) {
            inputs(step).into_iter().for_each(|input| uses[input].push(statement));
        }
    }
    stands_alone
}

struct Writer<'a> {
    program: &'a Program,
    early: &'a [Register],
    stands_alone: Vec<bool>,
}

fn precedence(operator: char) -> u8 {
    u8::from(matches!(operator, '*' | '/'))
}

impl Writer<'_> {
    fn variable(&self, place: usize) -> String {
        if let Step::Named(name, _) = self.program.steps[place] { name.into() } else { format!("v{place}") }
    }

    fn register(&self, register: Register) -> String {
        let named = self.program.register_names.iter().find(|named| named.0 == register);
        named.map_or_else(|| format!("{register}u"), |named| named.1.into())
    }

    fn operand(&self, operand: Operand) -> String {
        self.term(operand, 0)
    }

    /// An operand, in brackets if its operator binds less than `least`.
    fn term(&self, operand: Operand, least: u8) -> String {
        match operand {
            Operand::Constant(bits) => format!("{:?}f", f32::from_bits(bits)),
            Operand::Step(place) if self.stands_alone[place as usize] => self.variable(place as usize),
            Operand::Step(place) => match self.program.steps[place as usize] {
                step @ Step::Infix(operator, ..) if precedence(operator) < least => {
                    format!("({})", self.expression(step))
                }
                step => self.expression(step),
            },
        }
    }

    fn expression(&self, step: Step) -> String {
        let of = |operand| self.operand(operand);
        match step {
            Step::Load(register) => match self.early.iter().position(|&early| early == register) {
                Some(slot) => format!("early_{slot}"),
                None => format!("load({}, line)", self.register(register)),
            },
            Step::Parameter(nth) => format!("dispatch.parameters[{}][{}]", nth / 4, nth % 4),
            Step::Kept(place, nth) => format!("results[u32({})][{nth}]", of(place)),
            Step::Product => "product".into(),
            // The order of the operations is kept, since it decides the rounding.
            Step::Infix(operator, a, b) => {
                format!("{} {operator} {}", self.term(a, precedence(operator)), self.term(b, precedence(operator) + 1))
            }
            Step::Min(a, b) => format!("min({}, {})", of(a), of(b)),
            Step::Max(a, b) => format!("max({}, {})", of(a), of(b)),
            Step::Abs(a) => format!("abs({})", of(a)),
            Step::Sqrt(a) => format!("sqrt({})", of(a)),
            // Overflow is indeterminate in WGSL.
            Step::Exp(a) => format!("exp(clamp({}, -80.0, 80.0))", of(a)),
            Step::Ln(a) => format!("log({})", of(a)),
            Step::IfAbove([a, b, above, otherwise]) => {
                format!("select({}, {}, {} > {})", of(otherwise), of(above), of(a), of(b))
            }
            Step::Named(_, value) => of(value),
            Step::Store(register, value) => format!("store({}, line, {})", self.register(register), of(value)),
            Step::Emit(value) => format!("emit(line, {})", of(value)),
            Step::Total(nth, term) => format!("terms[{nth}] = {}", of(term)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn body(steps: &[Step]) -> Vec<String> {
        let text = function("stage", &Program { steps: steps.to_vec(), ..Program::default() }, &[]);
        text.lines().filter_map(|line| Some(line.strip_prefix("    ")?.to_owned())).collect()
    }

    #[test]
    fn brackets_keep_the_order_and_a_load_stays_before_the_store_to_its_register() {
        let (at, one) = (Operand::Step, Operand::Constant(1_f32.to_bits()));
        let steps = [
            Step::Load(3),
            Step::Store(3, one),
            Step::Product,
            Step::Infix('-', at(0), at(2)),
            Step::Infix('-', one, at(3)),
            Step::Infix('*', at(4), at(2)),
            Step::Abs(at(5)),
            Step::Emit(at(5)),
        ];
        let expected =
            ["let v0 = load(3u, line);", "store(3u, line, 1.0f);", "emit(line, (1.0f - (v0 - product)) * product);"];
        assert_eq!(body(&steps), expected);
    }
}
