//! The [recurrence](super) for uneven steps, solved exactly: one layer for each amount of room.

use super::stretch::{Prices, Ram, Stretch, push};
use super::table::{Deeper, Layer, MAX_BLOCKS, Scan, Splits, Triangle};
use crate::schedule::shape::Choice;

/// The room for checkpoints on disk.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DiskSlots {
    Limited(u64),
    Unlimited,
}

/// What becomes of a stretch that is neither visited nor split, and the room in which it goes on.
#[derive(Clone, Copy)]
enum Otherwise {
    Nothing,
    KeepFirst(usize),
    LeaveToRam(usize),
}

/// An amount of room. It names others by their places in the program.
#[derive(Clone, Copy)]
struct Room {
    window: usize,
    /// The room with one checkpoint less, which on an unlimited disk is this one.
    deeper: Option<usize>,
    otherwise: Otherwise,
    prices: Prices,
    scan: Scan,
}

impl Room {
    fn needs(&self) -> impl Iterator<Item = usize> {
        let other = match self.otherwise {
            Otherwise::Nothing => None,
            Otherwise::KeepFirst(room) | Otherwise::LeaveToRam(room) => Some(room),
        };
        self.deeper.into_iter().chain(other)
    }
}

#[derive(Clone)]
pub(super) struct Program {
    stretch: Stretch,
    /// Each needs only earlier ones, and the last is the whole.
    rooms: Vec<Room>,
    effort_left: u64,
}

impl Program {
    /// `None` if it would take more `effort`, in cells.
    pub(super) fn new(stretch: Stretch, copies: Prices, effort: u64) -> Option<Self> {
        if stretch.len() > MAX_BLOCKS {
            return None;
        }
        let whole = match stretch.ram {
            Ram::Slots(slots) => Ram::Slots(slots.min(stretch.len() as u64)),
            shared => shared,
        };
        let scan = Scan::for_ram(whole);
        let each = scan.effort(stretch.len());
        let all = whole.remainders(effort / each)?;
        let place = |ram: Ram| all.partition_point(|&other| other < ram);
        let room = |ram: &Ram| Room {
            window: ram.window(),
            deeper: ram.beside_checkpoint().map(place),
            otherwise: ram
                .beside_records(1)
                .map(place)
                .map_or(Otherwise::Nothing, Otherwise::KeepFirst),
            prices: copies,
            scan,
        };
        let effort_left = effort - each * all.len() as u64;
        Some(Self { stretch, rooms: all.iter().map(room).collect(), effort_left })
    }

    /// Adds checkpoints on disk, above those in RAM; `None` if that takes too much effort.
    pub(super) fn with_disk(mut self, slots: DiskSlots, prices: Prices) -> Option<Self> {
        let in_ram = self.rooms.len() - 1;
        let count = if let DiskSlots::Limited(slots) = slots { slots } else { 1 };
        let effort = Scan::All.effort(self.stretch.len()).checked_mul(count)?;
        self.effort_left = self.effort_left.checked_sub(effort)?;
        for own in (in_ram + 1..).take(count as usize) {
            self.rooms.push(Room {
                window: 0,
                deeper: Some(if slots == DiskSlots::Unlimited { own } else { own - 1 }),
                otherwise: Otherwise::LeaveToRam(in_ram),
                prices,
                scan: Scan::All,
            });
        }
        Some(self)
    }

    /// The best choices. `before` has the cost of all blocks of the run before each.
    pub(super) fn solve(&self, before: &[f64]) -> Vec<Choice> {
        let before = &before[self.stretch.start..=self.stretch.end];
        let mut last_uses = vec![usize::MAX; self.rooms.len()];
        for (place, room) in self.rooms.iter().enumerate() {
            room.needs().for_each(|needed| last_uses[needed] = place);
        }
        let mut costs: Vec<Triangle<f64>> = Vec::new();
        let mut spare = Vec::new();
        let mut splits = Vec::new();
        for (place, room) in self.rooms.iter().enumerate() {
            let mut own = spare.pop().unwrap_or_else(|| Triangle::new(self.stretch.len()));
            splits.push(fill(room, before, &costs, &mut own));
            costs.push(own);
            for needed in room.needs() {
                if last_uses[needed] == place {
                    last_uses[needed] = usize::MAX;
                    spare.push(std::mem::take(&mut costs[needed]));
                }
            }
        }
        self.follow(&splits)
    }

    fn follow(&self, splits: &[Splits]) -> Vec<Choice> {
        let mut plan = Vec::new();
        let mut open = vec![(self.rooms.len() - 1, 0..self.stretch.len(), self.stretch.is_stored)];
        while let Some((place, blocks, is_stored)) = open.pop() {
            let room = &self.rooms[place];
            if let Some((at, deeper)) = splits[place].at(&blocks, is_stored).zip(room.deeper) {
                let advance = (at - blocks.start) as u32;
                plan.push(match room.otherwise {
                    Otherwise::LeaveToRam(_) => Choice::SaveOnDisk(advance),
                    _ => Choice::Save(advance),
                });
                open.push((place, blocks.start..at, true));
                open.push((deeper, at..blocks.end, false));
                continue;
            }
            match room.otherwise {
                Otherwise::LeaveToRam(in_ram) => open.push((in_ram, blocks, false)),
                Otherwise::KeepFirst(rest) if blocks.len() > room.window => {
                    push(&mut plan, Choice::Keep(1));
                    open.push((rest, blocks.start + 1..blocks.end, false));
                }
                _ => plan.push(Choice::Visit),
            }
        }
        plan
    }
}

/// Works out a room's layer from the costs in the `earlier` rooms.
fn fill(room: &Room, before: &[f64], earlier: &[Triangle<f64>], own: &mut Triangle<f64>) -> Splits {
    let deeper = match room.deeper {
        None => Deeper::None,
        Some(place) => earlier.get(place).map_or(Deeper::Same, Deeper::Layer),
    };
    let layer = Layer { before, deeper, prices: room.prices, scan: room.scan };
    layer.fill(own, |start, unsplit| {
        match room.otherwise {
            Otherwise::Nothing => {}
            Otherwise::KeepFirst(rest) => {
                unsplit[1..].copy_from_slice(earlier[rest].row(start + 1))
            }
            Otherwise::LeaveToRam(in_ram) => unsplit.copy_from_slice(earlier[in_ram].row(start)),
        }
        let visited = room.window.min(unsplit.len());
        unsplit[..visited].fill(0.0);
    })
}
