//! Hands a freed block straight to the next vector of its size, while it is still in the cache.
//!
//! A generation makes dozens of short-lived vectors, and mimalloc goes through a whole page of
//! blocks before it uses one again.
#![expect(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ptr::null_mut;

/// Blocks have this size, or twice or four times that and so on, and are aligned to it.
const SMALLEST: usize = 64;
const SIZES: usize = 10;
/// How many blocks of each size may wait, which makes 1 MiB in all.
const DEPTH: usize = 16;

/// A stack of free blocks, each of which starts with the address of the next.
struct Shelf {
    top: Cell<*mut u8>,
    room: Cell<usize>,
}

thread_local! {
    static SHELVES: [Shelf; SIZES] =
        const { [const { Shelf { top: Cell::new(null_mut()), room: Cell::new(0) } }; SIZES] };
}

/// Lets this thread keep blocks. It is for one that lasts, since they are lost when it ends.
pub(crate) fn open_on_this_thread() {
    SHELVES.with(|shelves| shelves.iter().for_each(|shelf| shelf.room.set(DEPTH)));
}

/// The shelf for a size, and the layout of the blocks on it.
#[inline(always)]
fn shelf_for(size: usize, align: usize) -> Option<(usize, Layout)> {
    if size > SMALLEST << (SIZES - 1) || align > SMALLEST {
        return None;
    }
    let shelf = ((size.saturating_sub(1) | (SMALLEST - 1)).ilog2() + 1 - SMALLEST.ilog2()) as usize;
    Some((shelf, Layout::from_size_align(SMALLEST << shelf, SMALLEST).ok()?))
}

/// It stands in front of another allocator. A thread must use no other `Recycler`.
pub(crate) struct Recycler<A>(pub A);

// SAFETY: a block is large and aligned enough for every layout that leads to its shelf, and it goes
// to and from the inner allocator with the shelf's layout. A shelved block belongs to nobody else.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Recycler<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some((shelf, whole)) = shelf_for(layout.size(), layout.align()) else {
            return unsafe { self.0.alloc(layout) };
        };
        SHELVES.with(|shelves| {
            let Shelf { top, room } = &shelves[shelf];
            if top.get().is_null() {
                return unsafe { self.0.alloc(whole) };
            }
            room.set(room.get() + 1);
            top.replace(unsafe { top.get().cast::<*mut u8>().read() })
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let Some((shelf, whole)) = shelf_for(layout.size(), layout.align()) else {
            return unsafe { self.0.dealloc(block, layout) };
        };
        SHELVES.with(|shelves| {
            let Shelf { top, room } = &shelves[shelf];
            if room.get() == 0 {
                return unsafe { self.0.dealloc(block, whole) };
            }
            room.set(room.get() - 1);
            unsafe { block.cast::<*mut u8>().write(top.replace(block)) };
        });
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if shelf_for(layout.size(), layout.align()).is_none() {
            return unsafe { self.0.alloc_zeroed(layout) };
        }
        let block = unsafe { self.alloc(layout) };
        if !block.is_null() {
            unsafe { block.write_bytes(0, layout.size()) };
        }
        block
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match [layout.size(), size].map(|size| shelf_for(size, layout.align())) {
            [None, None] => unsafe { self.0.realloc(block, layout, size) },
            [old, new] if old == new => block,
            _ => unsafe {
                let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                if !moved.is_null() {
                    moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                    self.dealloc(block, layout);
                }
                moved
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use std::alloc::System;
    use std::cell::RefCell;
    use std::collections::BTreeMap;
    use std::slice::from_raw_parts;

    use super::*;
    use crate::random::Rng;

    /// Notes what is lent, and checks that it comes back as it went.
    #[derive(Default)]
    struct Audited(RefCell<BTreeMap<usize, Layout>>);

    unsafe impl GlobalAlloc for Audited {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            let block = unsafe { System.alloc(layout) };
            self.0.borrow_mut().insert(block.addr(), layout);
            block
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            assert_eq!(self.0.borrow_mut().remove(&block.addr()), Some(layout));
            unsafe { System.dealloc(block, layout) };
        }
    }

    /// Takes, resizes and frees blocks at random, and returns how many bytes are kept at the end.
    fn churn() -> usize {
        let (recycler, mut rng) = (Recycler(Audited::default()), Rng::new(1));
        let holds = |block: *mut u8, size, mark| unsafe {
            from_raw_parts(block, size) == vec![mark; size].as_slice()
        };
        let mut slots: [Option<(*mut u8, Layout)>; 255] = [None; 255];
        for turn in 0..6000 + slots.len() {
            let (slot, is_ending) =
                if turn < 6000 { (rng.below(255), false) } else { (turn - 6000, true) };
            let (size, mark) = ((2 << rng.below(17)) + rng.below(3) - 1, slot as u8 + 1);
            slots[slot] = match slots[slot] {
                None if is_ending => None,
                None => {
                    let layout = Layout::from_size_align(size, 1 << rng.below(8)).unwrap();
                    let block = unsafe { recycler.alloc_zeroed(layout) };
                    assert!(holds(block, size, 0));
                    Some((block, layout))
                }
                Some((block, old)) if is_ending || rng.chance(0.5) => {
                    assert!(holds(block, old.size(), mark));
                    unsafe { recycler.dealloc(block, old) };
                    None
                }
                Some((block, old)) => {
                    let block = unsafe { recycler.realloc(block, old, size) };
                    assert!(holds(block, size.min(old.size()), mark));
                    Some((block, Layout::from_size_align(size, old.align()).unwrap()))
                }
            };
            if let Some((block, layout)) = slots[slot] {
                assert!(recycler.0.0.borrow()[&block.addr()].size() >= layout.size());
                assert!(block.addr().is_multiple_of(layout.align()));
                unsafe { block.write_bytes(mark, layout.size()) };
            }
        }
        recycler.0.0.into_inner().values().map(Layout::size).sum()
    }

    #[test]
    fn blocks_keep_their_bytes_and_only_an_open_thread_keeps_blocks() {
        assert_eq!(churn(), 0);
        open_on_this_thread();
        assert!((1..=1 << 20).contains(&churn()));
    }
}
