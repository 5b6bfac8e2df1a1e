//! Asking for memory before it is needed.

const CACHE_LINE_BYTES: usize = 64;

/// Has the processor fetch an item into its cache, without waiting for it.
#[inline]
#[allow(unsafe_code, reason = "without it a million nodes take half as long again")]
pub(crate) fn prefetch<T: ?Sized>(item: &T) {
    let start = std::ptr::from_ref(item).cast::<i8>();
    let last = size_of_val(item).saturating_sub(align_of_val(item));
    for offset in (0..last + CACHE_LINE_BYTES).step_by(CACHE_LINE_BYTES) {
        let _line = start.wrapping_add(offset);
        // SAFETY: every x86-64 has this instruction, which neither reads for the program nor faults.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(_line);
        }
    }
}
