//! Settings and read options from the keywords of Python and JavaScript.

use std::time::Duration;

use serde::de::{DeserializeOwned, Error as _, Unexpected as Found};
use serde::{Deserialize, Deserializer};
use serde_value::{DeserializerError, Unexpected, Value};

use crate::problem::Sense;

/// Why a keyword was refused.
#[derive(Debug)]
pub struct Fault {
    /// Whether its name or its type is wrong, and not only its value.
    pub is_of_type: bool,
    /// It names the keyword as the user spells it.
    pub message: String,
}

/// How a language spells the name of a field, or the other way round.
pub type Respell = fn(&str) -> String;

/// The options in a map of keywords. One that is null is not given.
pub fn decode<T: DeserializeOwned>(keywords: Value, as_field: Respell, as_keyword: Respell) -> Result<T, Fault> {
    serde_path_to_error::deserialize(tidied(keywords, as_field)).map_err(|error| {
        let path = error.path().to_string();
        let name = as_keyword(path.rsplit('.').next().unwrap_or_default());
        let (is_of_type, message) = match error.into_inner() {
            DeserializerError::UnknownField(name, _) => (true, format!("unknown option '{}'", as_keyword(&name))),
            DeserializerError::InvalidType(found, wanted) | DeserializerError::InvalidValue(found, wanted) => {
                mismatch(&name, &found, &wanted)
            }
            DeserializerError::Custom(message) => (false, message),
            other => (true, format!("{name}: {other}")),
        };
        Fault { is_of_type, message }
    })
}

fn tidied(value: Value, as_field: Respell) -> Value {
    let tidy = |(key, value)| match (key, value) {
        (_, Value::Unit | Value::Option(None)) => None,
        (Value::String(name), value) => Some((Value::String(as_field(&name)), tidied(value, as_field))),
        other => Some(other),
    };
    match value {
        Value::Map(keywords) => Value::Map(keywords.into_iter().filter_map(tidy).collect()),
        // A count may be written as `1e6`.
        Value::F64(number) if number >= 0.0 && number.fract() == 0.0 && number <= u64::MAX as f64 => {
            Value::U64(number as u64)
        }
        other => other,
    }
}

fn mismatch(name: &str, found: &Unexpected, wanted: &str) -> (bool, String) {
    let (found, is_number) = match found {
        Unexpected::Unsigned(number) => (number.to_string(), true),
        Unexpected::Signed(number) => (number.to_string(), true),
        Unexpected::Float(number) => (number.to_string(), true),
        Unexpected::Str(text) => (format!("'{text}'"), false),
        other => (other.to_unexpected().to_string(), false),
    };
    let (wanted, wants_number) = match wanted {
        "f64" => ("a number", true),
        "u64" | "usize" => ("a whole number of 0 or more", true),
        "a sequence" => ("a list of strings", false),
        other => (other, other == SECONDS),
    };
    (!(is_number && wants_number), format!("{name} is {found}; it must be {wanted}"))
}

const SECONDS: &str = "0 or more seconds";

/// Infinity is no limit.
pub(crate) fn seconds<'de, D: Deserializer<'de>>(keyword: D) -> Result<Option<Duration>, D::Error> {
    match f64::deserialize(keyword)? {
        seconds @ 0.0.. => Ok(Duration::try_from_secs_f64(seconds).ok()),
        other => Err(D::Error::invalid_value(Found::Float(other), &SECONDS)),
    }
}

/// From whether to maximise.
pub(crate) fn sense<'de, D: Deserializer<'de>>(keyword: D) -> Result<Option<Sense>, D::Error> {
    bool::deserialize(keyword).map(|maximize| Some(if maximize { Sense::Maximize } else { Sense::Minimize }))
}
