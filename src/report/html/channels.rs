//! Finds the collections in a trace's states that items enter and leave, and the processes that index them.
//!
//! Only structure counts. A function that keeps its domain all through the trace is looked into, key by key. Below
//! those lie the collections: sets, sequences, bags, and slots that hold a record or nothing.

use indexmap::{IndexMap, IndexSet};
use tlasym_tla::value::{Map, Value};

use crate::api::TraceState;

/// A collection at one place in the state.
pub(super) struct Collection {
    /// The variable and the fields on the way to it. Its peers under other processes share them.
    pub family: String,
    /// The processes on the way to it.
    pub owners: Vec<Value>,
    pub is_queue: bool,
    /// Each item that it ever holds.
    pub items: Vec<Item>,
}

/// One stay of a value in a collection. States are counted from 0.
pub(super) struct Item {
    pub value: Value,
    /// The first state that has it.
    pub added: usize,
    /// The first state that has it no longer.
    pub removed: Option<usize>,
}

/// What the states of a trace are made of.
#[derive(Default)]
pub(super) struct Anatomy {
    pub processes: IndexSet<Value>,
    pub collections: Vec<Collection>,
    /// The places that are no collection and that the step into a state changes, as the state and the first process on
    /// the way there.
    pub changes: Vec<(usize, Option<Value>)>,
    /// For each state, the arguments of the action that led to it, as text.
    pub arguments: Vec<Vec<String>>,
}

pub(super) fn is_atom(value: &Value) -> bool {
    matches!(value, Value::Int(_) | Value::Str(_) | Value::Model(_))
}

impl Anatomy {
    pub fn of(states: &[&TraceState]) -> Self {
        let named = |state: &&TraceState| state.action.as_ref().map(|action| arguments(&action.name));
        let arguments = states.iter().map(named).map(Option::unwrap_or_default).collect();
        let mut anatomy = Anatomy { arguments, ..Anatomy::default() };
        let variables = states.first().map_or(&[][..], |first| &first.variables);
        let column = |at: usize| Vec::from_iter(states.iter().map(|state| &state.variables[at].1));
        let columns = Vec::from_iter((0..variables.len()).map(column));
        anatomy.find_processes(&columns);
        for ((name, _), column) in variables.iter().zip(&columns) {
            anatomy.dissect(column, name.clone(), Vec::new());
        }
        anatomy
    }

    /// Processes are the keys of variables. Strings, which may be a record's fields, must also index a second variable, be
    /// given to an action, or be held as values. The model values that actions are given first count too.
    fn find_processes(&mut self, columns: &[Vec<&Value>]) {
        let distinct = columns.iter().flat_map(|column| column.chunk_by(|a, b| a == b).map(|run| run[0]));
        let (mut pending, mut held) = (Vec::from_iter(distinct), IndexSet::new());
        while let Some(value) = pending.pop() {
            match value {
                Value::Set(set) => pending.extend(set.iter()),
                Value::Map(map) => {
                    pending.extend(map.keys().iter().filter(|key| !is_atom(key)).chain(map.values()))
                }
                _ => _ = held.insert(value),
            }
        }
        let domains = Vec::from_iter(columns.iter().filter_map(|column| Some(lasting(column)?[0].keys())));
        let given: IndexSet<&String> = self.arguments.iter().flatten().collect();
        let is_known = |key: &Value| {
            !matches!(key, Value::Str(_)) || held.contains(key) || given.contains(&key.to_string())
        };
        for &keys in &domains {
            if keys.iter().any(is_known) || domains.iter().filter(|&&other| other == keys).count() > 1 {
                let atoms = keys.iter().flat_map(|key| pair(key).unwrap_or(std::slice::from_ref(key)));
                self.processes.extend(atoms.filter(|key| is_atom(key)).cloned());
            }
        }
        let firsts: IndexSet<&String> =
            self.arguments.iter().filter_map(|arguments| arguments.first()).collect();
        let acts = |value: &&Value| matches!(value, Value::Model(_)) && firsts.contains(&value.to_string());
        self.processes.extend(held.into_iter().filter(acts).cloned());
    }

    /// Takes apart the values that one place has in each state.
    fn dissect(&mut self, column: &[&Value], family: String, owners: Vec<Value>) {
        if column.windows(2).all(|pair| pair[0] == pair[1]) {
            return;
        }
        if let Some(maps) = lasting(column).filter(|maps| !is_bag(maps[0]) || self.is_indexed(maps[0])) {
            let is_indexed = self.is_indexed(maps[0]);
            for (at, key) in maps[0].keys().iter().enumerate() {
                let inner = Vec::from_iter(maps.iter().map(|map| &map.values()[at]));
                match key {
                    _ if is_indexed => {
                        let keys = pair(key).unwrap_or(std::slice::from_ref(key));
                        self.dissect(&inner, family.clone(), [&owners[..], keys].concat());
                    }
                    Value::Str(field) => {
                        self.dissect(&inner, format!("{family}.{}", field.as_str()), owners.clone())
                    }
                    _ => self.dissect(&inner, format!("{family}[{key}]"), owners.clone()),
                }
            }
        } else if let Some((contents, is_queue)) = contents(column) {
            self.collections.push(Collection { family, owners, is_queue, items: stays(&contents) });
        } else {
            let changed = (1..column.len()).filter(|&at| column[at] != column[at - 1]);
            self.changes.extend(changed.map(|at| (at, owners.first().cloned())));
        }
    }

    /// Whether each key is a process, or a pair of them.
    fn is_indexed(&self, map: &Map) -> bool {
        let is_process = |key: &Value| self.processes.contains(key);
        map.keys()
            .iter()
            .all(|key| is_process(key) || pair(key).is_some_and(|pair| pair.iter().all(is_process)))
    }
}

fn pair(key: &Value) -> Option<&[Value]> {
    let Value::Map(map) = key else { return None };
    (map.is_sequence() && map.len() == 2).then(|| map.values())
}

/// The functions in `column`, if it has only such and they have one domain, which is not empty.
fn lasting<'v>(column: &[&'v Value]) -> Option<Vec<&'v Map>> {
    let map = |value: &&'v Value| if let Value::Map(map) = value { Some(map) } else { None };
    let maps: Vec<_> = column.iter().map(map).collect::<Option<_>>()?;
    let keys = maps.first()?.keys();
    (!keys.is_empty() && maps.iter().all(|map| map.keys() == keys)).then_some(maps)
}

/// Whether a function counts compound values.
fn is_bag(map: &Map) -> bool {
    map.iter().all(|(key, count)| !is_atom(key) && matches!(count, Value::Int(0..=MAX_COPIES)))
}

/// The highest count in a bag. A function with a higher one is taken for something else.
const MAX_COPIES: i64 = 100;

/// The items at one place in each state, if it is a collection, and whether they are in order.
fn contents<'v>(column: &[&'v Value]) -> Option<(Vec<Vec<&'v Value>>, bool)> {
    let all = |items: &dyn Fn(&'v Value) -> Option<Vec<&'v Value>>| {
        column.iter().map(|value| items(value)).collect::<Option<Vec<_>>>()
    };
    let members =
        |value: &'v Value| if let Value::Set(set) = value { Some(set.iter().collect()) } else { None };
    let sequence = |value: &'v Value| match value {
        Value::Map(map) if map.is_sequence() => Some(map.values().iter().collect()),
        _ => None,
    };
    let copies = |(key, count): (&'v Value, &Value)| {
        std::iter::repeat_n(key, if let Value::Int(count) = count { *count as usize } else { 0 })
    };
    let bag = |value: &'v Value| match value {
        Value::Map(map) if is_bag(map) => Some(map.iter().flat_map(copies).collect()),
        _ => None,
    };
    let slot = |value: &'v Value| match value {
        Value::Map(map) if map.is_empty() => Some(Vec::new()),
        Value::Map(map) => map.is_record().then(|| vec![value]),
        _ => is_atom(value).then(Vec::new),
    };
    let slots = || all(&slot).filter(|all| all.iter().any(Vec::is_empty) && !all.iter().all(Vec::is_empty));
    all(&sequence)
        .map(|items| (items, true))
        .or_else(|| Some((all(&members).or_else(|| all(&bag)).or_else(slots)?, false)))
}

/// When each item comes and goes. Of equal items, the first to come is the first to go.
fn stays(contents: &[Vec<&Value>]) -> Vec<Item> {
    let (mut items, mut held) = (Vec::<Item>::new(), IndexMap::<&Value, Vec<usize>>::new());
    for (at, content) in contents.iter().enumerate() {
        let mut counts = IndexMap::<&Value, usize>::from_iter(held.keys().map(|&value| (value, 0)));
        content.iter().for_each(|&value| *counts.entry(value).or_default() += 1);
        for (value, count) in counts {
            let copies = held.entry(value).or_default();
            copies
                .drain(..copies.len().saturating_sub(count))
                .for_each(|gone| items[gone].removed = Some(at));
            while copies.len() < count {
                copies.push(items.len());
                items.push(Item { value: value.clone(), added: at, removed: None });
            }
        }
        held.retain(|_, copies| !copies.is_empty());
    }
    items
}

/// The arguments in a name such as `Send(p, <<1, "a, b">>)`.
fn arguments(action: &str) -> Vec<String> {
    let Some(list) = action.split_once('(').and_then(|(_, rest)| rest.strip_suffix(')')) else {
        return Vec::new();
    };
    let (mut found, mut start, mut depth, mut is_quoted) = (Vec::new(), 0, 0, false);
    let mut characters = list.char_indices();
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' if is_quoted => _ = characters.next(),
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '(' | '[' | '{' | '<' => depth += 1,
            '>' if list[..at].ends_with(['-', ':']) => {}
            ')' | ']' | '}' | '>' => depth -= 1,
            ',' if depth == 0 => {
                found.push(list[std::mem::replace(&mut start, at + 1)..at].trim().to_owned())
            }
            _ => {}
        }
    }
    found.push(list[start..].trim().to_owned());
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_are_split_outside_brackets_and_strings() {
        let parts = ["p", r#"<<1, "a\", b)">>"#, "[a |-> 1, b |-> (2 :> 3 @@ 5 :> 4)]", "{1, 2}"];
        assert_eq!(arguments(&format!("Send({})", parts.join(", "))), parts);
        assert!(arguments("Next").is_empty());
    }
}
