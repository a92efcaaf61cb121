//! Instructions that plain Rust does not give: the widest SIMD, chosen at run time, and prefetches.

/// Runs an `#[inline(always)]` closure, compiled for the best instructions that this CPU has.
///
/// The bound makes the closure `FnOnce`. Any other kind is called through a shim that is not inlined,
/// and silently runs the baseline instructions.
#[inline(always)]
pub(crate) fn with_best_simd<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// Asks for the cache line at `values[at]`, which may lie beyond their end.
#[inline(always)]
pub(crate) fn prefetch<T>(values: &[T], at: usize) {
    let _address = values.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // Passes over main memory take from a tenth longer to twice as long without it.
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address is harmless.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}
