//! Picks the blocks at which a long stretch may be split.

use super::blocks::Blocks;
use crate::schedule::step_costs::running_sums;
use std::ops::Range;

/// Keeps some points among blocks that cost nothing.
const LEAST_DENSITY: f64 = 0.1;
/// A block is singled out only if it costs this many times the mean.
const DEAR: f64 = 2.0;

/// The start, about `count` points, and the end. Points lie closer where blocks are dear.
pub(super) fn points(blocks: &Blocks, stretch: Range<usize>, count: usize) -> Vec<usize> {
    if count >= stretch.len() {
        return (stretch.start..=stretch.end).collect();
    }
    let mean = blocks.cost(stretch.clone()) / stretch.len() as f64;
    let density = |block| blocks.cost_of(block).sqrt() + LEAST_DENSITY * mean.sqrt();
    let mass = running_sums(stretch.clone().map(density));
    let mut points = vec![stretch.start];
    let mut first = 1;
    for left in (1..=count).rev() {
        if first == stretch.len() {
            break;
        }
        let limit = mass[first - 1] + (mass[stretch.len()] - mass[first - 1]) / left as f64;
        let within = mass[first..stretch.len()].iter().take_while(|&&mass| mass <= limit).count();
        let end = first + within.max(1);
        points.push(best_point(blocks, stretch.start + first..stretch.start + end));
        first = end;
    }
    points.push(stretch.end);
    points
}

/// The block before a split is advanced over least often and the one after it most, so the best
/// point is where costs drop. Of equal ones, it is the middle.
fn best_point(blocks: &Blocks, among: Range<usize>) -> usize {
    let length = among.len() as f64;
    let middle = (among.start + among.end - 1) as f64 / 2.0;
    let mean = blocks.cost(among.start - 1..among.end - 1) / length;
    let scored = among.clone().map(|at| {
        let drop = blocks.cost_of(at - 1) - blocks.cost_of(at) / 2.0;
        (drop - mean * (at as f64 - middle).abs() / length, at)
    });
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(among.start, |(_, at)| at)
}

/// Adds points around up to `count` blocks that are much dearer than most, so that each of them
/// can be kept alone.
pub(super) fn single_out(blocks: &Blocks, points: &mut Vec<usize>, count: usize) {
    let stretch = points[0]..points[points.len() - 1];
    let least = DEAR * blocks.cost(stretch.clone()) / stretch.len() as f64;
    let mut dear: Vec<usize> = stretch.filter(|&block| blocks.cost_of(block) > least).collect();
    dear.sort_by(|&a, &b| blocks.cost_of(b).total_cmp(&blocks.cost_of(a)));
    points.extend(dear.into_iter().take(count).flat_map(|block| [block, block + 1]));
    points.sort_unstable();
    points.dedup();
}
