//! The command's use of glibc's allocator.
//!
//! Page faults and misses in the page tables take much of a short solve, and more of a large one.
//! So freed memory is used again, and the kernel is asked for huge pages, which many give only on request.
//! mimalloc is nearly as fast, but took 1.65 times the memory on the `speed` cases.

use std::alloc::{GlobalAlloc, Layout, System};

/// The heap's first bytes, which are huge pages and are never given back. They take address space at once, and
/// memory only when they are used.
const KEPT_BYTES: i32 = 128 << 20;
/// A larger block for which those have no room gets a mapping of its own, which is given back when it is freed.
const LARGE_BYTES: usize = 4 << 20;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

/// The system's allocator, with huge pages for large blocks.
struct HugePages;

/// Must be called before any other thread is started.
pub fn prepare() {
    // What one thread's own heap frees, the others cannot use. Our threads make few, large allocations,
    // so one heap costs no time and lowers the peak by 4 to 10%.
    // SAFETY: the call takes no pointers, and no other thread is in the allocator.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    // What is freed in the kept bytes stays resident, which a limit on memory has no room for.
    let is_capped = std::env::args_os().any(|word| word.as_encoded_bytes().starts_with(b"--max-memory"));
    if !is_capped && !is_address_space_limited() {
        keep_first_bytes();
    }
}

/// Whether `ulimit -v` or `-d` is set, against which the kept bytes would count in full.
fn is_address_space_limited() -> bool {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().any(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the pointer is to a live value of the right type.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur != libc::RLIM_INFINITY
    })
}

fn keep_first_bytes() {
    // SAFETY: no other thread is in the allocator, and the block is glibc's and is freed once.
    unsafe {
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
