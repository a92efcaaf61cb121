//! Plain objects for JavaScript.

use wasm_bindgen::JsValue;

macro_rules! object {
    ($($name:ident: $value:expr),+ $(,)?) => {{
        let object = js_sys::Object::new();
        $(_ = js_sys::Reflect::set(&object, &stringify!($name).into(), &wasm_bindgen::JsValue::from($value));)+
        wasm_bindgen::JsValue::from(object)
    }};
}

pub(crate) use object;

/// An object with one more property.
pub fn with(object: JsValue, name: &str, value: impl Into<JsValue>) -> JsValue {
    _ = js_sys::Reflect::set(&object, &name.into(), &value.into());
    object
}
