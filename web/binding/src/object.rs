//! Plain objects for JavaScript.

macro_rules! object {
    ($($name:ident: $value:expr),+ $(,)?) => {{
        let object = js_sys::Object::new();
        $(_ = js_sys::Reflect::set(&object, &stringify!($name).into(), &wasm_bindgen::JsValue::from($value));)+
        wasm_bindgen::JsValue::from(object)
    }};
}

pub(crate) use object;
