//! The checkpoints and windows that the schedule holds, whether or not storage still has them.

use super::task::Window;
use crate::storage::item::{Item, Kind};
use std::collections::VecDeque;

#[derive(Default)]
pub(super) struct Inventory {
    /// For each tier, the step whose state is in each slot.
    states: Vec<Vec<Option<u64>>>,
    /// In the order in which they were recorded.
    windows: VecDeque<Window>,
}

impl Inventory {
    /// Puts a state in its slot, and returns the one that it replaces there.
    #[inline(always)]
    pub(super) fn add_state(&mut self, item: Item) -> Option<Item> {
        if self.states.len() <= item.tier {
            self.states.resize_with(item.tier + 1, Vec::new);
        }
        let slots = &mut self.states[item.tier];
        let slot = item.slot as usize;
        if slots.len() <= slot {
            slots.resize(slot + 1, None);
        }
        slots[slot].replace(item.step).map(|step| Item { step, ..item })
    }

    #[inline]
    pub(super) fn remove_state(&mut self, item: &Item) {
        self.states[item.tier][item.slot as usize] = None;
    }

    pub(super) fn add_window(&mut self, window: Window) {
        self.windows.push_back(window);
    }

    /// It is nearly always the latest or the earliest.
    pub(super) fn remove_window(&mut self, item: &Item) {
        let is_it = |window: &Window| window.item == *item;
        if self.windows.front().is_some_and(is_it) {
            self.windows.pop_front();
        } else if let Some(nth) = self.windows.iter().rposition(is_it) {
            self.windows.remove(nth);
        }
    }

    /// Takes out the latest window, if it reaches past `step`.
    pub(super) fn take_window_past(&mut self, step: u64) -> Option<Window> {
        self.windows.back().filter(|window| window.end > step)?;
        self.windows.pop_back()
    }

    pub(super) fn discard(&mut self, item: &Item) {
        match item.kind {
            Kind::State => self.remove_state(item),
            Kind::Records => self.remove_window(item),
        }
    }

    pub(super) fn states(&self) -> impl Iterator<Item = Item> {
        self.states.iter().enumerate().flat_map(|(tier, slots)| {
            (0..).zip(slots).filter_map(move |(slot, step)| {
                Some(Item { kind: Kind::State, step: (*step)?, count: 1, tier, slot })
            })
        })
    }

    pub(super) fn windows(&self) -> impl Iterator<Item = Window> {
        self.windows.iter().copied()
    }

    pub(super) fn items(&self) -> impl Iterator<Item = Item> {
        self.states().chain(self.windows().map(|window| window.item))
    }
}
