//! A budget that is a share, and records that start at an offset.

use super::revolver;

#[test]
fn plan_takes_a_share_of_the_free_memory() {
    let dir = tempfile::tempdir().unwrap();
    let run = |flags| revolver(dir.path(), &format!("plan --steps 50 {flags}"));
    let plan = run("--state 1K --ram 50% --curve curve.svg").unwrap();
    assert!(plan["ram_budget_bytes"].as_u64().unwrap() > 1 << 20);
    assert_eq!(plan["forward_steps"], 2 * 50 - 1);
    assert!(std::fs::read_to_string(dir.path().join("curve.svg")).unwrap().contains("<polyline"));
    assert!(run("--state 1P --ram 50%").unwrap_err().contains("a ram_share of 0.5 comes to"));
    assert!(run("--state 1K --ram 150%").unwrap_err().contains("at most 100"));
}

#[test]
fn the_gradient_from_an_offset_is_the_same_at_every_budget() {
    let dir = tempfile::tempdir().unwrap();
    let gradient = |flags| {
        let line =
            format!("gradient --shape 30,30 --absorbing 4 --steps 123 --record-every 4 {flags}");
        revolver(dir.path(), &line).unwrap()
    };
    let stored = gradient("--record-offset 6 --ram 10%");
    let recomputed = gradient("--record-offset 6 --checkpoints 3 --pipeline");
    assert_eq!(stored["forward_steps"], 123);
    assert!(recomputed["forward_steps"].as_u64().unwrap() > 123);
    assert_eq!(stored["gradient_hash"], recomputed["gradient_hash"]);
    assert_ne!(stored["gradient_hash"], gradient("--ram 10%")["gradient_hash"]);
}
