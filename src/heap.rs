//! The command's use of glibc's allocator.
//!
//! Page faults and misses in the page tables take a seventh of a short solve, and more of a large one.
//! So freed memory is used again, and the kernel is asked for huge pages, which many give only on request.

use std::alloc::{GlobalAlloc, Layout, System};

/// The heap's first bytes, which are huge pages and are never given back. They cost nothing until they are used.
const KEPT_BYTES: i32 = 128 << 20;
/// A larger block for which those have no room gets a mapping of its own, which is given back when it is freed.
const LARGE_BYTES: usize = 4 << 20;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

/// The system's allocator, with huge pages for large blocks.
struct HugePages;

/// Must be called before any other thread is started.
pub fn prepare() {
    // SAFETY: no other thread is in the allocator, the block is freed once, and advice changes no memory.
    unsafe {
        // What one thread's own heap frees, the others cannot use. Our threads make few, large allocations,
        // so one heap costs no time and lowers the peak by 4 to 10%.
        libc::mallopt(libc::M_ARENA_MAX, 1);
        libc::mallopt(libc::M_MMAP_MAX, 0);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * KEPT_BYTES);
        libc::free(advised(libc::malloc(KEPT_BYTES as usize).cast(), KEPT_BYTES as usize).cast());
        libc::mallopt(libc::M_MMAP_MAX, i32::MAX);
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE_BYTES as i32);
    }
}

/// Asks for huge pages if the block is large. A refusal does no harm.
///
/// # Safety
///
/// `block` is null, or glibc's and not yet freed.
unsafe fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE_BYTES && !block.is_null() {
        // SAFETY: the block is glibc's, and the advice changes no memory.
        unsafe {
            // All of a mapping must get it, or the kernel splits it, and can no longer grow it without a copy.
            let lead = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let length = lead + libc::malloc_usable_size(block.cast());
            libc::madvise(block.wrapping_sub(lead).cast(), length, libc::MADV_HUGEPAGE);
        }
    }
    block
}

// SAFETY: each call is passed on to the system's allocator, which is glibc's.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract of `alloc`.
        unsafe { advised(System.alloc(layout), layout.size()) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract of `alloc_zeroed`.
        unsafe { advised(System.alloc_zeroed(layout), layout.size()) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the contract of `realloc`.
        unsafe { advised(System.realloc(block, layout, size), size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
