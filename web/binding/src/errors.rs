//! The library's errors, and its panics, for JavaScript.

use js_sys::Array;
use poslp_gpu::{Ambiguity, Dialect, Error};
use wasm_bindgen::prelude::*;

use crate::object::object;

/// What is thrown: the fields of a `SolverError`.
pub type Thrown<T> = Result<T, JsValue>;

pub fn refusal(message: impl Into<String>) -> JsValue {
    object! { kind: "input", message: message.into() }
}

pub fn thrown(error: Error) -> JsValue {
    let kind = match error {
        Error::Input { .. } => "input",
        Error::Device { .. } => "device",
        _ => "system",
    };
    object! {
        kind: kind,
        message: error.message_in(Dialect::Browser),
        marked: error.message_in(Dialect::Marks),
        ambiguity: error.ambiguity().map(ambiguity_object),
    }
}

fn ambiguity_object(ambiguity: &Ambiguity) -> JsValue {
    let reading = |(options, meaning): &(String, String)| object! { options: options, meaning: meaning };
    object! {
        reason: &ambiguity.reason,
        line: ambiguity.line,
        column: ambiguity.column,
        cures: ambiguity.cures.clone(),
        readings: ambiguity.readings.iter().map(reading).collect::<Array>(),
    }
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = poslpHost, js_name = notePanic)]
    fn note_panic(message: &str);
}

/// A panic becomes a trap, which has no message of its own.
#[wasm_bindgen(start)]
fn report_panics() {
    std::panic::set_hook(Box::new(|panic| note_panic(&panic.to_string())));
}
