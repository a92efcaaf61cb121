//! Instructions that plain Rust does not give: the widest SIMD, chosen at run time, prefetches and masks.

/// Runs an `#[inline(always)]` closure, compiled for the best instructions that this CPU has.
///
/// The bound makes the closure `FnOnce`. Any other kind is called through a shim that is not inlined,
/// and silently runs the baseline instructions.
#[inline(always)]
pub(crate) fn with_best_simd<T>(work: impl FnOnce() -> T) -> T {
    // WebAssembly's instructions are fixed when it is built, and a choice would only put each loop in the download twice.
    if cfg!(target_feature = "simd128") { work() } else { pulp::Arch::new().dispatch(work) }
}

/// Asks for the cache line at `values[at]`, which may lie beyond their end. It does nothing except on x86-64.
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

/// A bit for each byte that passes the `test`.
#[cfg(feature = "formats")]
#[inline(always)]
pub(crate) fn bits_where<const N: usize>(bytes: &[u8; N], test: impl Fn(u8) -> bool) -> u64 {
    const { assert!(N <= 64 && N.is_multiple_of(16)) };
    let mut flags = [0; N];
    for (flag, &byte) in flags.iter_mut().zip(bytes) {
        *flag = u8::from(test(byte)).wrapping_neg();
    }
    flags.as_chunks().0.iter().rev().fold(0, |bits, flags| bits << 16 | u64::from(top_bits(*flags)))
}

#[cfg(feature = "formats")]
#[inline(always)]
fn top_bits(bytes: [u8; 16]) -> u16 {
    #[cfg(target_arch = "x86_64")]
    // With this and AVX2, finding the words is a twentieth of reading an MPS file; by the products below, a tenth.
    // SAFETY: every x86-64 processor has SSE2.
    return unsafe { std::arch::x86_64::_mm_movemask_epi8(bytemuck::cast(bytes)) } as u16;
    #[cfg(not(target_arch = "x86_64"))]
    {
        // The product gathers the top bits of eight bytes in its top one.
        let gathered = |half: u64| ((half & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081) >> 56) as u16;
        let bytes = u128::from_le_bytes(bytes);
        gathered(bytes as u64) | gathered((bytes >> 64) as u64) << 8
    }
}
