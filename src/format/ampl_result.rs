//! The `.sol` file in which AMPL, Pyomo and JuMP expect the result of an `.nl` model.

use std::io::{self, Write};

use super::loaded::Loaded;
use super::output::OutputFile;
use crate::error::{Error, Result};
use crate::problem::Range;
use crate::sparse::Side;

/// What [`Loaded::write_ampl_result`] writes.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct AmplResult<'a> {
    /// For people. Its lines are joined.
    pub message: &'a str,
    /// AMPL's `solve_result_num`.
    pub code: u16,
    /// A value for each column.
    pub primal: Option<&'a [f64]>,
    /// A solution's dual, which is written as the rows' [marginals](crate::PositiveModel::marginals).
    pub dual: Option<&'a [f64]>,
    /// Whether the reduced costs go with that, under the suffixes that Pyomo and JuMP read. AMPL works them out itself.
    pub has_reduced_costs: bool,
}

impl Loaded {
    /// Writes a result for the tool that wrote this model's `.nl` file.
    pub fn write_ampl_result(&self, file: &OutputFile, result: &AmplResult) -> Result<()> {
        let Some((model, options)) = self.model.as_ref().zip(self.ampl_options.as_ref()) else {
            return Err(Error::unsupported("only an .nl model has a result in AMPL's form"));
        };
        let problem = &self.problem;
        result
            .primal
            .iter()
            .try_for_each(|primal| problem.check_vector("primal", Side::Cols, primal, Range::FINITE))?;
        let marginals = result.dual.map(|dual| model.marginals(dual)).transpose()?;
        let (primal, dual) = (result.primal.unwrap_or_default(), marginals.as_ref().map_or(&[][..], |it| &it.rows));
        file.write(|output| {
            // A blank line ends the message.
            writeln!(output, "{}\n\nOptions", result.message.replace(char::is_control, " "))?;
            let sizes = [problem.rows(), dual.len(), problem.cols(), primal.len()];
            write_options(output, options, sizes)?;
            dual.iter().chain(primal).try_for_each(|value| writeln!(output, "{:?}", value + 0.0))?;
            writeln!(output, "objno 0 {}", result.code)?;
            let Some(marginals) = marginals.as_ref().filter(|_| result.has_reduced_costs) else { return Ok(()) };
            // Pyomo reads the first. JuMP takes the prices of bounds only under Ipopt's names.
            let (costs, sign) = (&marginals.reduced_costs, problem.sense().sign());
            write_suffix(output, "rc", costs, |_| true)?;
            write_suffix(output, "ipopt_zL_out", costs, |cost| sign * cost > 0.0)?;
            write_suffix(output, "ipopt_zU_out", costs, |cost| sign * cost < 0.0)
        })
    }
}

/// `words` are the count of the options, those, and a tolerance if the second of them is 3. That goes after the `sizes`,
/// and counts as two options.
fn write_options(output: &mut dyn Write, words: &[String], sizes: [usize; 4]) -> io::Result<()> {
    let count = words.first().and_then(|count| count.parse().ok()).unwrap_or(0).min(words.len().saturating_sub(1));
    let (options, rest) = words.get(1..).unwrap_or_default().split_at(count);
    let tolerance = rest.first().filter(|_| options.get(1).is_some_and(|option| option == "3"));
    writeln!(output, "{}", count + 2 * usize::from(tolerance.is_some()))?;
    options
        .iter()
        .chain(&sizes.map(|size| size.to_string()))
        .chain(tolerance)
        .try_for_each(|it| writeln!(output, "{it}"))
}

fn write_suffix(output: &mut dyn Write, name: &str, values: &[f64], is_kept: impl Fn(f64) -> bool) -> io::Result<()> {
    const REALS_OF_VARIABLES: u8 = 4;
    let mut kept = values.iter().enumerate().filter(|(_, value)| is_kept(**value));
    writeln!(output, "suffix {REALS_OF_VARIABLES} {} {} 0 0\n{name}", kept.clone().count(), name.len() + 1)?;
    kept.try_for_each(|(col, value)| writeln!(output, "{col} {:?}", value + 0.0))
}
