//! Objects of options as the library's settings and read options.

use std::path::PathBuf;

use heck::{ToLowerCamelCase, ToSnakeCase};
use js_sys::{Array, Object, Uint8Array};
use poslp_gpu::format::ReadOptions;
use poslp_gpu::keywords::decode;
use poslp_gpu::{Interrupt, Sense, Settings};
use serde::de::DeserializeOwned;
use wasm_bindgen::prelude::*;

use crate::errors::{Thrown, refusal, thrown};

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = poslpHost, js_name = isStopped)]
    fn is_stopped() -> bool;
}

fn decoded<T: DeserializeOwned>(options: &JsValue) -> Thrown<T> {
    let keywords = serde_wasm_bindgen::from_value(options.clone())
        .map_err(|error| refusal(format!("an option cannot be read: {error}")))?;
    decode(keywords, str::to_snake_case, str::to_lower_camel_case).map_err(|fault| refusal(fault.message))
}

/// `is_whole` stands in for an `integer` that is not given.
pub fn settings(options: &JsValue, is_whole: bool) -> Thrown<Settings> {
    let mut settings: Settings = decoded(options)?;
    settings.interrupt = Interrupt::probing(is_stopped);
    settings.integer |= is_whole && !Field::of(options, "integer").is_given();
    settings.validate().map(|()| settings).map_err(thrown)
}

/// `vectors` has the options that are files or numbers.
pub fn read_options(vectors: &JsValue, options: &JsValue) -> Thrown<ReadOptions> {
    let mut read: ReadOptions = decoded(options)?;
    let mut path = |name| {
        Some(Field::of(vectors, name)).filter(Field::is_given).map(|it| it.file_or_number(&mut read)).transpose()
    };
    let paths = [path("cost")?, path("rhs")?, path("atLeast")?, path("atMost")?, path("lower")?, path("upper")?];
    [read.cost, read.rhs, read.at_least, read.at_most, read.lower, read.upper] = paths;
    Ok(read)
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

    pub fn count(&self) -> Thrown<u64> {
        let count = self.value.as_f64().filter(|count| *count >= 0.0 && count.fract() == 0.0);
        count.map(|count| count as u64).ok_or_else(|| self.must_be("a whole number of 0 or more"))
    }

    pub fn sense(&self) -> Thrown<Sense> {
        let maximize = self.value.as_bool().ok_or_else(|| self.must_be("true or false"))?;
        Ok(if maximize { Sense::Maximize } else { Sense::Minimize })
    }

    pub fn text(&self) -> Thrown<String> {
        self.value.as_string().ok_or_else(|| self.must_be("a string"))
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
