//! What a step changed, down to the entry of a function or the member of a set.

use tlasym_tla::value::{Set, Value};

/// One difference between two states.
#[derive(Debug, PartialEq)]
pub(crate) struct Change {
    /// Where, such as `pc[t1]` or `node.queue`.
    pub place: String,
    pub kind: ChangeKind,
}

#[derive(Debug, PartialEq)]
pub(crate) enum ChangeKind {
    /// One value in place of another. An entry that comes or goes lacks one of them.
    Replaced { old: Option<Value>, new: Option<Value> },
    /// New members of a set.
    Gained(Set),
    /// Former members of a set.
    Lost(Set),
}

/// The differences between two lists of named values.
pub(crate) fn between(old: &[(String, Value)], new: &[(String, Value)]) -> Vec<Change> {
    let find = |values: &[(String, Value)], name: &str| values.iter().position(|(known, _)| known == name);
    let mut changes = Vec::new();
    for (name, value) in new {
        compare(name, find(old, name).map(|at| &old[at].1), Some(value), &mut changes);
    }
    for (name, value) in old.iter().filter(|(name, _)| find(new, name).is_none()) {
        compare(name, Some(value), None, &mut changes);
    }
    changes
}

/// How the entry at `key` of the function called `name` is written.
pub(crate) fn entry_name(name: &str, key: &Value) -> String {
    match key {
        Value::Str(field) if field.is_field_name() => format!("{name}.{}", field.as_str()),
        _ => format!("{name}[{key}]"),
    }
}

fn compare(place: &str, old: Option<&Value>, new: Option<&Value>, changes: &mut Vec<Change>) {
    let mut add = |kind| changes.push(Change { place: place.to_owned(), kind });
    match (old, new) {
        _ if old == new => {}
        (Some(Value::Set(old)), Some(Value::Set(new))) if !old.intersection(new).is_empty() => {
            let (gained, lost) = (new.difference(old), old.difference(new));
            if !gained.is_empty() {
                add(ChangeKind::Gained(gained));
            }
            if !lost.is_empty() {
                add(ChangeKind::Lost(lost));
            }
        }
        // A sequence of another length, and a record of other fields, read better whole.
        (Some(Value::Map(old)), Some(Value::Map(new)))
            if old.keys() == new.keys()
                || [old, new].iter().all(|map| !map.is_sequence() && !map.is_record()) =>
        {
            for key in old.domain().union(&new.domain()).iter() {
                compare(&entry_name(place, key), old.get(key), new.get(key), changes);
            }
        }
        _ => add(ChangeKind::Replaced { old: old.cloned(), new: new.cloned() }),
    }
}

#[cfg(test)]
mod tests {
    use tlasym_tla::value::Symbols;

    use super::*;

    #[test]
    fn changes_are_found_at_the_innermost_place() {
        let symbols = Symbols::default();
        let numbers = |numbers: &[i64]| numbers.iter().copied().map(Value::Int).collect::<Set>();
        let state = |count, seen: &[i64]| {
            let node = Value::map([
                (symbols.string("count"), Value::tuple([Value::Int(0), Value::Int(count)])),
                (symbols.string("seen"), Value::Set(numbers(seen))),
            ]);
            vec![("node".to_owned(), node), ("same".to_owned(), Value::Bool(true))]
        };
        let found: Vec<_> = between(&state(1, &[1, 2]), &state(2, &[2, 3]))
            .into_iter()
            .map(|change| (change.place, change.kind))
            .collect();
        let replaced = ChangeKind::Replaced { old: Some(Value::Int(1)), new: Some(Value::Int(2)) };
        assert_eq!(
            found,
            [
                ("node.count[2]".to_owned(), replaced),
                ("node.seen".to_owned(), ChangeKind::Gained(numbers(&[3]))),
                ("node.seen".to_owned(), ChangeKind::Lost(numbers(&[1]))),
            ]
        );
    }
}
