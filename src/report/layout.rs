//! Breaks a long value into lines, aligned as a person would write it in TLA+.

use tlasym_tla::value::Value;

/// The column at which lines are broken.
const WIDTH: usize = 100;
/// The longest item that shares a line with others.
const SHORT_ITEM: usize = 24;

/// `value` in TLA+ syntax, for a place that starts at `column`.
pub(super) fn wrapped(value: &Value, column: usize) -> String {
    let flat = value.to_string();
    if column + flat.chars().count() <= WIDTH {
        return flat;
    }
    let unlabelled =
        |values: &[Value]| values.iter().map(|value| (String::new(), value.clone())).collect::<Vec<_>>();
    let ([open, separator, close], entries) = match value {
        Value::Set(set) => (["{", ",", "}"], unlabelled(set)),
        Value::Map(map) if map.is_sequence() => (["<<", ",", ">>"], unlabelled(map.values())),
        Value::Map(map) => {
            let fields: Option<Vec<_>> = map
                .iter()
                .map(|(key, value)| Some((format!("{} |-> ", field(key)?), value.clone())))
                .collect();
            let pairs = || map.iter().map(|(key, value)| (format!("{key} :> "), value.clone())).collect();
            fields.map_or_else(|| (["(", " @@", ")"], pairs()), |fields| (["[", ",", "]"], fields))
        }
        _ => return flat,
    };
    let margin = column + open.len();
    let items: Vec<_> = entries
        .iter()
        .map(|(label, value)| label.clone() + &wrapped(value, margin + label.chars().count()))
        .collect();
    // Short items fill each line; otherwise each has its own.
    let fill = items.iter().all(|item| item.chars().count() <= SHORT_ITEM);
    let mut text = open.to_owned();
    let mut at = margin;
    for (index, item) in items.iter().enumerate() {
        let length = item.chars().count() + separator.len() + 1;
        if index > 0 && fill && at + length <= WIDTH {
            text += &format!("{separator} ");
        } else if index > 0 {
            text += &format!("{separator}\n{}", " ".repeat(margin));
            at = margin;
        }
        text += item;
        at += length;
    }
    text + close
}

/// The name of a record's field.
pub(super) fn field(key: &Value) -> Option<&str> {
    match key {
        Value::Str(name) if name.is_field_name() => Some(name.as_str()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_changes_only_the_spacing() {
        let row = |length: i64| Value::set((1000..1000 + length).map(Value::Int));
        let value = Value::map([(Value::Int(5), row(40)), (Value::Int(7), Value::tuple([row(2), row(30)]))]);
        let text = wrapped(&value, 4);
        assert_eq!(text.split_whitespace().collect::<Vec<_>>().join(" "), value.to_string());
        assert!(text.lines().count() > 3 && text.lines().all(|line| line.len() <= WIDTH), "{text}");
    }
}
