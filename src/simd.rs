//! Instructions chosen at run time.

/// Runs an `#[inline(always)]` closure, compiled for the best instructions that this CPU has.
///
/// The bound makes the closure `FnOnce`. Any other kind is called through a shim that is not inlined,
/// and silently runs the baseline instructions.
#[inline(always)]
pub(crate) fn with_best_simd<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
