//! The settings that follow from a loop's arrays.

use crate::config::Config;
use crate::error::{Result, fail};
use crate::listing::label::Role;
use crate::listing::{Listing, Style};
use crate::schedule::problem::Contract;
use std::sync::Arc;

/// Refuses the settings that [`completed`] would overwrite.
pub(super) fn refuse_derived(config: &Config) -> Result<()> {
    for (name, given) in [
        ("state_bytes", config.state_bytes),
        ("record_bytes", config.record_bytes),
        ("data_bytes", config.data_bytes),
        ("verify_data_bytes", config.verify_data_bytes),
        ("state_fields", config.state_fields.len()),
        ("record_fields", config.record_fields.len()),
        ("state_size_varies", config.state_size_varies.into()),
    ] {
        if given > 0 {
            fail!(Invalid, "{name} is set, but a loop derives it from its arrays; leave it out");
        }
    }
    Ok(())
}

/// The `asked` settings with the sizes, the fields and the contract.
pub(super) fn completed(asked: &Config, listing: &Arc<Listing>) -> Result<Config> {
    let [state, record, data] =
        [Role::State, Role::Record, Role::Data].map(|role| &listing.layout[role]);
    if state.entries.is_empty() && (listing.style == Style::OneLoop || record.entries.is_empty()) {
        let what = match listing.style {
            Style::OneLoop => "the loop lists no state; list all",
            Style::TwoLoops => "no array is registered; register a record, or as the state all",
        };
        fail!(Invalid, "{what} that a step reads and an earlier step wrote");
    }
    let contract = contract(asked.contract, listing)?;
    let config = Config {
        contract,
        // A rank whose part of the state or the record is empty must still get the others' calls.
        state_bytes: state.bytes().max(1),
        record_bytes: record.bytes().max((contract == Contract::Records).into()),
        data_bytes: data.bytes(),
        state_size_varies: state.size_varies(),
        state_fields: state.fields(),
        record_fields: record.fields(),
        listing: Some(listing.clone()),
        ..asked.clone()
    };
    if config.record_tolerance.is_some()
        && config.record_bytes > 0
        && config.record_fields.is_empty()
    {
        fail!(
            Invalid,
            "record_tolerance rounds arrays of 4-byte or 8-byte floats, but the record has none"
        );
    }
    Ok(config)
}

fn contract(asked: Contract, listing: &Listing) -> Result<Contract> {
    let has_record = !listing.layout[Role::Record].entries.is_empty();
    match (has_record, asked) {
        (true, Contract::State) => fail!(
            Invalid,
            "the loop lists a record, but the state contract has none; leave out one of them"
        ),
        (true, _) => Ok(Contract::Records),
        (false, Contract::Records) => {
            fail!(Invalid, "the contract is records, but the loop lists no record; list one")
        }
        // A forward loop of the application's own never tapes, so `recall` restores the state.
        (false, _) if listing.style == Style::TwoLoops => Ok(Contract::State),
        (false, asked) => Ok(asked),
    }
}
