//! Binomial checkpointing (Griewank and Walther, *Algorithm 799: Revolve*, 2000).
//!
//! With `c` checkpoints, and no step advanced over more than `r` times, `β(c, r) = C(c + r, c)`
//! steps can be reversed, as `β(c, r) = β(c, r − 1) + β(c − 1, r)`.

/// `β(c, r)`, or `u128::MAX` if it is past 64 bits.
fn beta(checkpoints: u128, repetitions: u128) -> u128 {
    let (small, large) = (checkpoints.min(repetitions), checkpoints.max(repetitions));
    let grow = |beta: u128, i: u128| {
        Some(beta.checked_mul(large + i)? / i).filter(|beta| *beta >> 64 == 0)
    };
    (1..=small).try_fold(1, grow).unwrap_or(u128::MAX)
}

/// The least `r` with `β(c, r) ≥ steps`, and `β(c, r − 1)`; for `steps ≥ 2` and `c ≥ 1`.
#[inline]
fn repetitions(steps: u64, checkpoints: u64) -> (u64, u64) {
    let mut below = 1u64;
    for r in 1..64 {
        let Some(product) = below.checked_mul(checkpoints.saturating_add(r)) else { break };
        // Most calls end within two rounds, which need no division.
        let reach = if r <= 2 { product >> (r - 1) } else { product / r };
        if reach >= steps {
            return (r, below);
        }
        below = reach;
    }
    let (mut low, mut high) = (0, steps);
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        *if beta(checkpoints.into(), middle.into()) < steps.into() {
            &mut low
        } else {
            &mut high
        } = middle;
    }
    (high, beta(checkpoints.into(), low.into()) as u64)
}

/// `value * times / over`, which must be whole, in 64 bits where they suffice.
#[inline]
fn scale(value: u64, times: u64, over: u64) -> u128 {
    match value.checked_mul(times) {
        Some(product) => (product / over).into(),
        None => u128::from(value) * u128::from(times) / u128::from(over),
    }
}

/// The most steps that `checkpoints` can reverse if no step is advanced over more than
/// `repetitions` times; `None` if that is past 64 bits.
pub fn maxrange(checkpoints: u64, repetitions: u64) -> Option<u64> {
    beta(checkpoints.into(), repetitions.into()).try_into().ok()
}

/// The fewest plain forward steps that reverse `steps` with `checkpoints`. The tape contract adds
/// `steps` to this, and the state contract 1. `None` if it is impossible or past 64 bits.
pub fn numforw(steps: u64, checkpoints: u64) -> Option<u64> {
    if steps < 2 || checkpoints == 0 {
        return (steps < 2).then_some(0);
    }
    let checkpoints = checkpoints.min(steps - 1);
    let (r, below) = repetitions(steps, checkpoints);
    // r·n − C(c + r, c + 1)
    let spared = scale(below, checkpoints + r.min(u64::MAX - checkpoints), checkpoints + 1);
    (u128::from(r) * u128::from(steps) - spared).try_into().ok()
}

/// [`numforw`] per step; `None` also for 0 steps.
pub fn expense(steps: u64, checkpoints: u64) -> Option<f64> {
    numforw(steps, checkpoints).filter(|_| steps > 0).map(|count| count as f64 / steps as f64)
}

/// The number of checkpoints at which memory and repetitions grow alike, as about `log₄ steps`.
pub fn adjust(steps: u64) -> u64 {
    (1..64).find(|&count| beta(count.into(), count.into()) >= steps.into()).unwrap_or(64)
}

/// How far to advance from a checkpoint with `steps ≥ 2` to reverse, and `checkpoints ≥ 1`
/// counting itself. Of the splits with the fewest steps, this has the fewest saves.
#[inline]
pub(super) fn split(steps: u64, checkpoints: u64) -> u64 {
    let c = checkpoints;
    if steps - 1 <= c {
        return 1;
    }
    if c == 1 {
        return steps - 1;
    }
    let (r, left_most) = repetitions(steps, c);
    // The neighbours of β(c, r − 1) in Pascal's triangle.
    let right_least = if r == 2 { c } else { scale(left_most, c, c + r - 1) as u64 };
    let next_least = if r == 2 { c - 1 } else { scale(right_least, c - 1, c + r - 2) as u64 };
    let advance = steps.saturating_sub(right_least).saturating_sub(next_least);
    advance.clamp(left_most - right_least, left_most)
}
