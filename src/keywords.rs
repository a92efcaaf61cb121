//! Settings and read options from the keywords of Python and JavaScript.

use std::time::Duration;

use serde::de::{DeserializeOwned, Error as _, Unexpected as Found};
use serde::{Deserialize, Deserializer};
use serde_value::{DeserializerError, Unexpected, Value};

use crate::problem::Sense;

/// Why a keyword was refused.
#[derive(Debug)]
#[non_exhaustive]
pub struct Fault {
    /// Whether its name or its type is wrong, and not only its value.
    pub is_of_type: bool,
    /// It names the keyword as the user spells it.
    pub message: String,
}

/// How a language spells the name of a field, or the other way round.
pub type Respell = fn(&str) -> String;

/// A map of keywords, from any of serde's deserializers.
#[derive(Debug, Deserialize)]
#[serde(transparent)]
pub struct Keywords(Value);

/// The [`Settings`](crate::Settings) or [`ReadOptions`](crate::format::ReadOptions) that the keywords give. One that is
/// null is not given.
pub fn decode<T: DeserializeOwned>(keywords: Keywords, as_field: Respell, as_keyword: Respell) -> Result<T, Fault> {
    let keywords = tidied(keywords.0, [as_field, as_keyword])?;
    T::deserialize(keywords.clone()).map_err(|error| {
        let name = as_keyword(&first_refused(&keywords, &|alone| T::deserialize(alone).is_err()));
        let (is_of_type, message) = match error {
            DeserializerError::UnknownField(..) => return unknown(&name),
            DeserializerError::InvalidType(found, wanted) | DeserializerError::InvalidValue(found, wanted) => {
                mismatch(&name, &found, &wanted)
            }
            DeserializerError::Custom(message) => (false, message),
            other => (true, format!("{name}: {other}")),
        };
        Fault { is_of_type, message }
    })
}

/// The name of the first keyword that is refused on its own, since serde's errors do not give it.
fn first_refused(keywords: &Value, is_refused: &dyn Fn(Value) -> bool) -> String {
    let Value::Map(keywords) = keywords else { return "options".into() };
    let alone = |key: &Value, value: Value| is_refused(Value::Map([(key.clone(), value)].into()));
    match keywords.iter().find(|&(key, value)| alone(key, value.clone())) {
        Some((key, inner @ Value::Map(_))) if !alone(key, Value::Map(Default::default())) => {
            first_refused(inner, &|value| alone(key, value))
        }
        Some((Value::String(name), _)) => name.clone(),
        _ => "option".into(),
    }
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
