//! AMPL's `.nl`, as text and as bytes.

#![no_main]

use poslp_gpu::format::Format;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    poslp_gpu_fuzz::read_as(data, &[Some(Format::Nl), None], &[None]);
});
