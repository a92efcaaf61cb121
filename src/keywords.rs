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
    serde_path_to_error::deserialize(tidied(keywords, [as_field, as_keyword])?).map_err(|error| {
        let path = error.path().to_string();
        let name = as_keyword(path.rsplit('.').next().unwrap_or_default());
        let (is_of_type, message) = match error.into_inner() {
            DeserializerError::UnknownField(name, _) => return unknown(&as_keyword(&name)),
            DeserializerError::InvalidType(found, wanted) | DeserializerError::InvalidValue(found, wanted) => {
                mismatch(&name, &found, &wanted)
            }
            DeserializerError::Custom(message) => (false, message),
            other => (true, format!("{name}: {other}")),
        };
        Fault { is_of_type, message }
    })
}

fn unknown(name: &str) -> Fault {
    Fault { is_of_type: true, message: format!("unknown option '{name}'") }
}

fn tidied(value: Value, [as_field, as_keyword]: [Respell; 2]) -> Result<Value, Fault> {
    let tidy = |(key, value)| match key {
        Value::String(name) if as_keyword(&as_field(&name)) != name => Err(unknown(&name)),
        Value::String(name) => Ok((Value::String(as_field(&name)), tidied(value, [as_field, as_keyword])?)),
        other => Ok((other, value)),
    };
    let is_given = |(_, value): &(Value, Value)| !matches!(value, Value::Unit | Value::Option(None));
    match value {
        Value::Map(keywords) => {
            keywords.into_iter().filter(is_given).map(tidy).collect::<Result<_, _>>().map(Value::Map)
        }
        // A count may be written as `1e6`.
        Value::F64(number) if number >= 0.0 && number.fract() == 0.0 => Ok(Value::U64(number as u64)),
        other => Ok(other),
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
