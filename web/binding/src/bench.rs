//! The measurements of `poslp-gpu bench` that a browser allows.

use js_sys::{Array, Date};
use poslp_gpu::bench::{BareDevice, Bench, Kernel, best_seconds, check_stages};
use poslp_gpu::{Context, Gpu, Problem, Result, Settings};
use wasm_bindgen::JsValue;

use crate::object::object;

/// Each of the two buffers of a copy: past any cache, and within a phone's memory.
const COPIED_BYTES: u64 = 64 << 20;

/// `DeviceTimes`.
pub async fn device(is_gpu: bool) -> Result<JsValue> {
    if !is_gpu {
        return Ok(object! { stagesChecked: check_stages(None).await? });
    }
    let (began, gpu) = (Date::now(), Gpu::open_async(None).await?);
    Context::from(&gpu).warm_up_async(&Settings::default()).await?;
    let mut bare = BareDevice::new(&gpu, COPIED_BYTES).await?;
    Ok(object! {
        openingSeconds: (Date::now() - began) / 1000.0,
        stagesChecked: check_stages(Some(&gpu)).await?,
        roundTripSeconds: bare.round_trip_seconds().await?,
        copyBytesPerSecond: bare.copy_bytes_per_second().await?,
    })
}

/// A `KernelTime` for each.
pub async fn kernels(problem: &Problem, is_gpu: bool) -> Result<JsValue> {
    let gpu = if is_gpu { Some(Gpu::open_async(None).await?) } else { None };
    let (mut bench, times) = (Bench::new(problem, gpu.as_ref()).await?, Array::new());
    if is_gpu {
        bench.wake().await?;
    }
    for &(kernel, name) in Kernel::ALL {
        let seconds = best_seconds(async |repeats| bench.time(kernel, repeats).await).await?;
        times.push(&object! { name: name, seconds: seconds, bytes: bench.bytes(kernel) as f64 });
    }
    Ok(times.into())
}
