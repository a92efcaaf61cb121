//! Keyword arguments as the library's settings and read options.

use std::time::Duration;

use poslp_gpu::format::{ReadOptions, TableOptions};
use poslp_gpu::{Sense, Settings};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::OrRaise;

pub fn settings(options: &Bound<PyDict>) -> PyResult<Settings> {
    let mut settings = Settings::default();
    for option in given(options)? {
        match option.name.as_str() {
            "eps" => settings.eps = option.get("a number")?,
            "abs_gap" => settings.abs_gap = Some(option.get("a number")?),
            "tolerance" => settings.tolerance = option.get("a number")?,
            "integer" => settings.integer = option.get("True or False")?,
            "seed" => settings.seed = option.get("a whole number of 0 or more")?,
            "effort" => settings.effort = Some(option.get("a number")?),
            "method" => settings.method = option.named()?,
            "backend" => settings.backend = option.named()?,
            "adapter" => settings.adapter = Some(option.get("a string")?),
            "threads" => settings.threads = Some(option.count()? as usize),
            "max_iterations" => settings.max_iterations = Some(option.count()?),
            "time_limit" => settings.time_limit = Duration::try_from_secs_f64(option.amount()?).ok(),
            "snapshot_interval" => settings.snapshot_interval = Duration::try_from_secs_f64(option.amount()?).ok(),
            "presolve" => settings.presolve = option.get("True or False")?,
            _ => return Err(option.unknown()),
        }
    }
    settings.validate().or_raise()?;
    Ok(settings)
}

pub fn read_options(options: &Bound<PyDict>) -> PyResult<ReadOptions> {
    let mut read = ReadOptions::default();
    for option in given(options)? {
        match option.name.as_str() {
            "format" => read.format = Some(option.named()?),
            "problem" => read.problem = Some(option.named()?),
            "cost" => read.cost = Some(option.get("a path or a number")?),
            "rhs" => read.rhs = Some(option.get("a path or a number")?),
            "at_least" => read.at_least = Some(option.get("a path or a number")?),
            "at_most" => read.at_most = Some(option.get("a path or a number")?),
            "lower" => read.lower = Some(option.get("a path or a number")?),
            "upper" => read.upper = Some(option.get("a path or a number")?),
            "encoding" => read.encoding = Some(option.get("a string")?),
            "maximize" => read.sense = Some(sense(option.get("True, False or None")?)),
            "abs" => read.abs = option.get("True or False")?,
            "pattern" => read.pattern = option.get("True or False")?,
            "transpose" => read.transpose = option.get("True or False")?,
            "weighted" => read.weighted = option.get("True or False")?,
            "integer" => read.integer = option.get("True or False")?,
            "table" => read.table = table_options(&option.get("a dict")?)?,
            "max_memory" => read.max_memory = Some(option.count()?),
            _ => return Err(option.unknown()),
        }
    }
    Ok(read)
}

fn table_options(options: &Bound<PyDict>) -> PyResult<TableOptions> {
    let mut table = TableOptions::default();
    for option in given(options)? {
        match option.name.as_str() {
            "sheet" => table.sheet = Some(option.get("a string")?),
            "delimiter" => table.delimiter = Some(option.get("one character")?),
            "skip" => table.skip = Some(option.count()?),
            "header" => table.header = Some(option.get("True or False")?),
            "no_comments" => table.no_comments = option.get("True or False")?,
            "decimal" => table.decimal = Some(option.get("one character")?),
            "absent" => table.absent = option.get("a list of strings")?,
            "present" => table.present = option.get("a list of strings")?,
            "fill_down" => table.fill_down = option.get("True or False")?,
            "labels" => table.labels = Some(option.get("a list of strings")?),
            "indices" => table.indices = Some(option.get("a list of strings")?),
            "split" => table.split = Some(option.get("one character")?),
            "bipartite" => table.bipartite = option.get("True or False")?,
            "values_from" => table.values_from = Some(option.get("a string")?),
            "cost_from" => table.cost_from = Some(option.get("a string")?),
            "rhs_from" => table.rhs_from = Some(option.get("a string")?),
            "at_least_from" => table.at_least_from = Some(option.get("a string")?),
            "at_most_from" => table.at_most_from = Some(option.get("a string")?),
            "range" => table.range = Some(option.get("a string")?),
            "hidden" => table.hidden = Some(option.get("True or False")?),
            "fill_merged" => table.fill_merged = Some(option.get("True or False")?),
            "fold_case" => table.fold_case = Some(option.get("True or False")?),
            "comments" => table.comments = option.get("True or False")?,
            "lower_from" => table.lower_from = Some(option.get("a string")?),
            "upper_from" => table.upper_from = Some(option.get("a string")?),
            "keep" => table.keep = option.get("a list of strings")?,
            "ignore" => table.ignore = option.get("a list of strings")?,
            _ => return Err(option.unknown()),
        }
    }
    Ok(table)
}

pub fn sense(maximize: bool) -> Sense {
    if maximize { Sense::Maximize } else { Sense::Minimize }
}

struct Keyword<'py> {
    name: String,
    value: Bound<'py, PyAny>,
}

/// The options that are not `None`.
fn given<'py>(options: &Bound<'py, PyDict>) -> PyResult<Vec<Keyword<'py>>> {
    let given = options.iter().filter(|(_, value)| !value.is_none());
    given.map(|(name, value)| Ok(Keyword { name: name.extract()?, value })).collect()
}

impl<'py> Keyword<'py> {
    fn get<T: FromPyObjectOwned<'py>>(&self, expected: &str) -> PyResult<T> {
        let Self { name, value } = self;
        value.extract().map_err(|_| PyTypeError::new_err(format!("{name} is {value:?}; it must be {expected}")))
    }

    fn named<T: std::str::FromStr<Err = poslp_gpu::Error>>(&self) -> PyResult<T> {
        self.get::<String>("a string")?.parse().or_raise()
    }

    fn amount(&self) -> PyResult<f64> {
        let amount = self.get("a number")?;
        if amount >= 0.0 { Ok(amount) } else { Err(self.out_of_range("0 or more")) }
    }

    /// A whole number, which may be written as `1e6`.
    fn count(&self) -> PyResult<u64> {
        let amount = self.amount()?;
        if amount.fract() == 0.0 { Ok(amount as u64) } else { Err(self.out_of_range("a whole number")) }
    }

    fn out_of_range(&self, expected: &str) -> PyErr {
        PyValueError::new_err(format!("{} is {}; it must be {expected}", self.name, self.value))
    }

    fn unknown(&self) -> PyErr {
        PyTypeError::new_err(format!("unknown option '{}'", self.name))
    }
}
