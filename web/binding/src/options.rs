//! Objects of options as the library's settings and read options.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use js_sys::{Array, Object, Uint8Array};
use poslp_gpu::format::{ReadOptions, TableOptions};
use poslp_gpu::{Error, Interrupt, Sense, Settings};
use wasm_bindgen::prelude::*;

use crate::errors::{Thrown, refusal, thrown};

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = poslpHost, js_name = isStopped)]
    fn is_stopped() -> bool;
}

pub fn settings(options: &JsValue) -> Thrown<Settings> {
    let mut settings = Settings::default();
    settings.interrupt = Interrupt::probing(is_stopped);
    for option in given(options) {
        match option.name.as_str() {
            "eps" => settings.eps = option.number()?,
            "absGap" => settings.abs_gap = Some(option.number()?),
            "tolerance" => settings.tolerance = option.number()?,
            "integer" => settings.integer = option.switch()?,
            "seed" => settings.seed = option.count()?,
            "effort" => settings.effort = Some(option.number()?),
            "method" => settings.method = option.named()?,
            "backend" => settings.backend = option.named()?,
            "maxIterations" => settings.max_iterations = Some(option.count()?),
            "timeLimit" => settings.time_limit = option.seconds()?,
            "snapshotInterval" => settings.snapshot_interval = option.seconds()?,
            "presolve" => settings.presolve = option.switch()?,
            _ => return Err(option.unknown()),
        }
    }
    Ok(settings)
}

pub fn read_options(options: &JsValue) -> Thrown<ReadOptions> {
    let mut read = ReadOptions::default();
    for option in given(options) {
        match option.name.as_str() {
            "format" => read.format = Some(option.named()?),
            "problem" => read.problem = Some(option.named()?),
            "cost" => read.cost = Some(option.file_or_number(&mut read)?),
            "rhs" => read.rhs = Some(option.file_or_number(&mut read)?),
            "atLeast" => read.at_least = Some(option.file_or_number(&mut read)?),
            "atMost" => read.at_most = Some(option.file_or_number(&mut read)?),
            "lower" => read.lower = Some(option.file_or_number(&mut read)?),
            "upper" => read.upper = Some(option.file_or_number(&mut read)?),
            "encoding" => read.encoding = Some(option.text()?),
            "maximize" => read.sense = Some(option.sense()?),
            "abs" => read.abs = option.switch()?,
            "pattern" => read.pattern = option.switch()?,
            "transpose" => read.transpose = option.switch()?,
            "weighted" => read.weighted = option.switch()?,
            "integer" => read.integer = option.switch()?,
            "table" => read.table = table_options(&option.value)?,
            "maxMemory" => read.max_memory = Some(option.count()?),
            _ => return Err(option.unknown()),
        }
    }
    Ok(read)
}

fn table_options(options: &JsValue) -> Thrown<TableOptions> {
    let mut table = TableOptions::default();
    for option in given(options) {
        match option.name.as_str() {
            "sheet" => table.sheet = Some(option.text()?),
            "delimiter" => table.delimiter = Some(option.character()?),
            "skip" => table.skip = Some(option.count()?),
            "header" => table.header = Some(option.switch()?),
            "noComments" => table.no_comments = option.switch()?,
            "decimal" => table.decimal = Some(option.character()?),
            "absent" => table.absent = option.texts()?,
            "present" => table.present = option.texts()?,
            "fillDown" => table.fill_down = option.switch()?,
            "labels" => table.labels = Some(option.texts()?),
            "indices" => table.indices = Some(option.texts()?),
            "split" => table.split = Some(option.character()?),
            "bipartite" => table.bipartite = option.switch()?,
            "valuesFrom" => table.values_from = Some(option.text()?),
            "costFrom" => table.cost_from = Some(option.text()?),
            "rhsFrom" => table.rhs_from = Some(option.text()?),
            "atLeastFrom" => table.at_least_from = Some(option.text()?),
            "atMostFrom" => table.at_most_from = Some(option.text()?),
            "range" => table.range = Some(option.text()?),
            "hidden" => table.hidden = Some(option.switch()?),
            "fillMerged" => table.fill_merged = Some(option.switch()?),
            "foldCase" => table.fold_case = Some(option.switch()?),
            "comments" => table.comments = option.switch()?,
            "lowerFrom" => table.lower_from = Some(option.text()?),
            "upperFrom" => table.upper_from = Some(option.text()?),
            "keep" => table.keep = option.texts()?,
            "ignore" => table.ignore = option.texts()?,
            _ => return Err(option.unknown()),
        }
    }
    Ok(table)
}

/// A property of an object.
pub struct Field {
    pub name: String,
    pub value: JsValue,
}

/// The properties that are neither `undefined` nor `null`.
pub fn given(object: &JsValue) -> impl Iterator<Item = Field> {
    let entries = Object::entries(object.unchecked_ref::<Object>()).into_iter().map(Array::unchecked_from_js);
    let fields =
        entries.map(|entry: Array| Field { name: entry.get(0).as_string().unwrap_or_default(), value: entry.get(1) });
    fields.filter(Field::is_given)
}

impl Field {
    pub fn of(object: &JsValue, name: &str) -> Self {
        Self { name: name.into(), value: js_sys::Reflect::get(object, &name.into()).unwrap_or_default() }
    }

    pub fn is_given(&self) -> bool {
        !self.value.is_undefined() && !self.value.is_null()
    }

    pub fn must_be(&self, expected: &str) -> JsValue {
        refusal(format!("{} must be {expected}", self.name))
    }

    pub fn unknown(&self) -> JsValue {
        refusal(format!("unknown option '{}'", self.name))
    }

    fn number(&self) -> Thrown<f64> {
        self.value.as_f64().ok_or_else(|| self.must_be("a number"))
    }

    pub fn count(&self) -> Thrown<u64> {
        let count = self.value.as_f64().filter(|count| *count >= 0.0 && count.fract() == 0.0);
        count.map(|count| count as u64).ok_or_else(|| self.must_be("a whole number of 0 or more"))
    }

    /// Infinity is no limit.
    fn seconds(&self) -> Thrown<Option<Duration>> {
        let seconds = self.value.as_f64().filter(|seconds| *seconds >= 0.0);
        Ok(Duration::try_from_secs_f64(seconds.ok_or_else(|| self.must_be("0 or more seconds"))?).ok())
    }

    fn switch(&self) -> Thrown<bool> {
        self.value.as_bool().ok_or_else(|| self.must_be("true or false"))
    }

    pub fn sense(&self) -> Thrown<Sense> {
        Ok(if self.switch()? { Sense::Maximize } else { Sense::Minimize })
    }

    pub fn text(&self) -> Thrown<String> {
        self.value.as_string().ok_or_else(|| self.must_be("a string"))
    }

    fn character(&self) -> Thrown<char> {
        self.value.as_string().and_then(|text| text.parse().ok()).ok_or_else(|| self.must_be("one character"))
    }

    fn texts(&self) -> Thrown<Vec<String>> {
        let texts = self.value.dyn_ref::<Array>().and_then(|items| items.iter().map(|item| item.as_string()).collect());
        texts.ok_or_else(|| self.must_be("an array of strings"))
    }

    fn named<T: FromStr<Err = Error>>(&self) -> Thrown<T> {
        self.text()?.parse().map_err(thrown)
    }

    fn file_or_number(&self, options: &mut ReadOptions) -> Thrown<PathBuf> {
        self.value.as_f64().map_or_else(|| self.supply_to(options), |number| Ok(number.to_string())).map(PathBuf::from)
    }

    /// Gives the options the `bytes` of a file, and returns its `name`.
    pub fn supply_to(&self, options: &mut ReadOptions) -> Thrown<String> {
        let (name, bytes) = (Self::of(&self.value, "name").text()?, Self::of(&self.value, "bytes").value);
        options.supply(&name, bytes.dyn_into::<Uint8Array>().map_err(|_| self.must_be("a file"))?.to_vec());
        Ok(name)
    }
}
