//! Reads a trace as processes that exchange messages, for its sequence diagram. It is a guess, and no verdict rests on it.
//!
//! The *actor* of a step is the process whose part of the state changes most, or else the first that its action is given.
//! A collection carries messages if its items pass between actors, or say whom they are for. A field names the sender
//! or the receiver if it agrees with the actors that add or remove the items. No name is ever looked at.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use tlasym_tla::value::Value;

use super::channels::{Anatomy, Collection, Item, is_atom};
use crate::api::{Trace, TraceState};

/// The most states, lanes and messages of a diagram. More could not be read, and is slow to draw.
const MAX_STATES: usize = 1_000;
const MAX_LANES: usize = 24;
const MAX_MESSAGES: usize = 3_000;

/// How much more it says of a process that its state changes than that an action is given it.
const SURE: i64 = 3;

/// A sequence diagram. Its rows are the states, from 0, each with the step into it.
#[derive(Serialize)]
pub(super) struct Diagram {
    lanes: Vec<Lane>,
    /// The lane of each row's actor, where that is sure.
    actors: Vec<Option<usize>>,
    messages: Vec<Message<usize>>,
}

#[derive(Serialize)]
struct Lane {
    name: String,
    is_process: bool,
}

/// An end of a message: a process, or where none is known the collection that holds it.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum End {
    Process(Value),
    Collection(String),
}

#[derive(Serialize)]
struct Message<E> {
    from: E,
    to: E,
    sent: usize,
    taken: Option<usize>,
    /// Whether it went in a step that did nothing else.
    is_dropped: bool,
    text: String,
    /// Its text without what the arrow shows.
    label: String,
}

/// The diagram of `trace`, if its states have messages and it is small enough.
pub(super) fn diagram(trace: &Trace) -> Option<Diagram> {
    let states: Vec<&TraceState> =
        trace.states.iter().chain(trace.back.iter().map(|back| &back.state)).collect();
    let anatomy = (states.len() <= MAX_STATES).then(|| Anatomy::of(&states))?;
    let actors = (0..states.len()).map(|at| actor(&anatomy, at)).collect();
    let mut reading = Reading { anatomy: &anatomy, actors };
    let mut families = IndexMap::<&str, Vec<&Collection>>::new();
    anatomy.collections.iter().for_each(|it| families.entry(&it.family).or_default().push(it));
    let mut messages = Vec::from_iter(families.values().flat_map(|family| reading.messages(family)));
    if messages.is_empty() || messages.len() > MAX_MESSAGES {
        return None;
    }
    messages.sort_by_key(|message| message.sent);
    for message in &messages {
        reading.correct(Some(message.sent), &message.from);
        reading.correct(message.taken.filter(|_| !message.is_dropped), &message.to);
    }
    let actors = Vec::from_iter(
        reading
            .actors
            .into_iter()
            .map(|actor| Some(End::Process(actor.filter(|(_, weight)| *weight == SURE)?.0))),
    );
    let ends = messages.iter().flat_map(|message| [&message.from, &message.to]);
    let mut ends: IndexSet<End> = ends.chain(actors.iter().flatten()).cloned().collect();
    ends.sort();
    let lane = |end: &End| ends.get_index_of(end).unwrap_or_default();
    let numbered = |Message { from, to, sent, taken, is_dropped, text, label }| Message {
        from: lane(&from),
        to: lane(&to),
        sent,
        taken,
        is_dropped,
        text,
        label,
    };
    let named = |end: &End| match end {
        End::Process(process) => Lane { name: process.to_string(), is_process: true },
        End::Collection(name) => Lane { name: name.clone(), is_process: false },
    };
    (2..=MAX_LANES).contains(&ends.len()).then(|| Diagram {
        lanes: ends.iter().map(named).collect(),
        actors: actors.iter().map(|actor| actor.as_ref().map(lane)).collect(),
        messages: messages.into_iter().map(numbered).collect(),
    })
}

/// The actor of the step into the state `at`, and the weight of the evidence.
fn actor(anatomy: &Anatomy, at: usize) -> Option<(Value, i64)> {
    let mut changed = IndexMap::<&Value, usize>::new();
    let owners =
        anatomy.changes.iter().filter(|(state, _)| *state == at).filter_map(|(_, owner)| owner.as_ref());
    owners.for_each(|owner| *changed.entry(owner).or_default() += 1);
    let given = |process: &Value| anatomy.arguments[at].iter().position(|it| *it == process.to_string());
    let rank = |process: &Value| std::cmp::Reverse(given(process).unwrap_or(usize::MAX));
    let best = changed.iter().max_by_key(|(process, count)| (**count, rank(process)));
    match best {
        // A step that changes several alike, as a tick of the clock does, is no one's.
        Some((process, most))
            if given(process).is_none() && changed.values().filter(|count| *count == most).count() > 1 =>
        {
            None
        }
        Some((process, _)) => Some(((*process).clone(), SURE)),
        None => anatomy
            .processes
            .iter()
            .filter(|it| given(it).is_some())
            .max_by_key(|it| rank(it))
            .map(|it| (it.clone(), 1)),
    }
}

fn field<'v>(item: &'v Item, key: &Value) -> Option<&'v Value> {
    if let Value::Map(map) = &item.value { map.get(key) } else { None }
}

/// An item, and the processes on the way to its collection.
type Held<'a> = (&'a Item, &'a [Value]);

/// Where the sender or the receiver of a family's items is found.
#[derive(Clone, PartialEq)]
enum Source {
    Owner(usize),
    Field(Value),
}

impl Source {
    fn of<'a>(&self, (item, owners): Held<'a>) -> Option<&'a Value> {
        match self {
            Source::Owner(at) => owners.get(*at),
            Source::Field(key) => field(item, key),
        }
    }
}

struct Reading<'a> {
    anatomy: &'a Anatomy,
    actors: Vec<Option<(Value, i64)>>,
}

impl Reading<'_> {
    fn actor(&self, at: Option<usize>) -> Option<&Value> {
        self.actors[at?].as_ref().map(|(process, _)| process)
    }

    /// Lets the end of a message be the actor of a step that has no sure one.
    fn correct(&mut self, at: Option<usize>, end: &End) {
        if let (Some(at @ 1..), End::Process(process)) = (at, end)
            && self.actors[at].as_ref().is_none_or(|(_, weight)| *weight < SURE)
        {
            self.actors[at] = Some((process.clone(), SURE));
        }
    }

    /// The step that takes an item: the one that removes it, or else the first whose action is given it.
    fn taken(&self, item: &Item) -> Option<usize> {
        item.removed.or_else(|| {
            let text = (!is_atom(&item.value)).then(|| item.value.to_string())?;
            (item.added + 1..self.actors.len()).find(|&at| self.anatomy.arguments[at].contains(&text))
        })
    }

    /// By how much `source` agrees with the actors of the steps that `step` picks.
    fn agreement(&self, source: &Source, held: &[Held], step: impl Fn(&Item) -> Option<usize>) -> i64 {
        let vote = |&held: &Held| {
            let (actor, weight) = self.actors[step(held.0)?].as_ref()?;
            Some(if source.of(held)? == actor { *weight } else { -weight })
        };
        held.iter().filter_map(vote).sum()
    }

    /// The fields that may name a process. Numbers must all be one; other atoms may name what has no part in any function.
    fn fields(&self, held: &[Held]) -> Vec<Source> {
        let keys = held
            .iter()
            .filter_map(|(item, _)| if let Value::Map(map) = &item.value { Some(map.keys()) } else { None });
        let is_process = |value: &Value| self.anatomy.processes.contains(value);
        let names_one = |key: &&Value| {
            let values = || held.iter().filter_map(|(item, _)| field(item, key));
            values().any(is_process)
                && values()
                    .all(|value| is_process(value) || is_atom(value) && !matches!(value, Value::Int(_)))
        };
        IndexSet::<&Value>::from_iter(keys.flatten())
            .into_iter()
            .filter(names_one)
            .cloned()
            .map(Source::Field)
            .collect()
    }

    /// Where the senders and the receivers are named, if the items are messages at all.
    fn ends(&self, held: &[Held], is_queue: bool) -> Option<[Option<Source>; 2]> {
        let depth = held.first()?.1.len();
        let sends = |source: &Source| self.agreement(source, held, |item| Some(item.added));
        let takes = |source: &Source| self.agreement(source, held, |item| self.taken(item));
        let are_compound = held.iter().all(|(item, _)| matches!(item.value, Value::Map(_)));
        let any_taken = held.iter().any(|(item, _)| self.taken(item).is_some());
        let hands = held.iter().filter_map(|(item, _)| {
            Some((self.actors[item.added].as_ref()?, self.actors[self.taken(item)?].as_ref()?))
        });
        let passed: i64 =
            hands.map(|(giver, taker)| giver.1.min(taker.1) * if giver.0 == taker.0 { -1 } else { 1 }).sum();
        let fields = self.fields(held);
        let best = |score: &dyn Fn(&Source) -> i64, other: Option<&Source>| {
            let scored = fields.iter().rev().filter(|it| Some(*it) != other).map(|it| (score(it), it));
            scored.filter(|(score, _)| *score > 0).max_by_key(|(score, _)| *score).map(|(_, it)| it.clone())
        };
        let [first, second] = [0, 1].map(Source::Owner);
        match depth {
            0 => {
                let sender = best(&|it| sends(it) - takes(it).max(0), None);
                // With no step to show it, the receiver is the one other field that names another than the sender.
                let is_address = |source: &&Source| {
                    let is_number = held.iter().any(|&it| matches!(source.of(it), Some(Value::Int(_))));
                    Some(*source) != sender.as_ref()
                        && sends(source) < 0
                        && takes(source) >= 0
                        && (sender.is_some() || !is_number)
                };
                let receiver = best(&takes, sender.as_ref()).or_else(|| {
                    match fields.iter().filter(is_address).collect::<Vec<_>>()[..] {
                        [only] => Some(only.clone()),
                        _ => None,
                    }
                });
                let is_board = !is_queue
                    && sender.is_some()
                    && held.iter().all(|(item, _)| matches!(&item.value, Value::Map(map) if map.is_record()));
                let is_addressed = receiver.is_some() && (sender.is_some() || any_taken || !is_queue);
                (passed > 0 && (is_queue || are_compound)
                    || passed == 0 && (is_board || is_addressed)
                    || sender.is_some() && receiver.is_some())
                .then_some([sender, receiver])
            }
            _ if !is_queue && !are_compound && passed <= 0 => None,
            1 => {
                let is_anothers = held.iter().all(|&it| {
                    self.actors[it.0.added]
                        .as_ref()
                        .is_none_or(|(actor, weight)| *weight < SURE || Some(actor) != first.of(it))
                });
                if sends(&first) < 0 || is_anothers && takes(&first) >= SURE {
                    Some([best(&sends, None), Some(first)])
                } else {
                    (sends(&first) > 0 && takes(&first) < 0).then(|| [Some(first), best(&takes, None)])
                }
            }
            _ if passed < 0 => None,
            _ if sends(&second) + takes(&first) > sends(&first) + takes(&second) => {
                Some([Some(second), Some(first)])
            }
            _ => Some([Some(first), Some(second)]),
        }
    }

    /// Whether the step into the state `at` does nothing but remove items of this family.
    fn only_removes(&self, at: usize, family: &str) -> bool {
        let is_spared = |collection: &Collection| {
            let may_lose = collection.family == family;
            collection.items.iter().all(|item| item.added != at && (may_lose || item.removed != Some(at)))
        };
        self.anatomy.changes.iter().all(|(state, _)| *state != at)
            && self.anatomy.collections.iter().all(is_spared)
    }

    fn messages(&self, family: &[&Collection]) -> Vec<Message<End>> {
        let held =
            Vec::from_iter(family.iter().flat_map(|it| it.items.iter().map(|item| (item, &it.owners[..]))));
        let is_queue = family.iter().any(|collection| collection.is_queue);
        let Some(sources) = (held.len() <= MAX_MESSAGES).then(|| self.ends(&held, is_queue)).flatten() else {
            return Vec::new();
        };
        let is_shown = |key: &Value| sources.contains(&Some(Source::Field(key.clone())));
        let message = |&(item, owners): &Held| {
            let taken = self.taken(item);
            let [from, to] = [(&sources[0], Some(item.added)), (&sources[1], taken)].map(|(source, step)| {
                let process =
                    source.as_ref().and_then(|source| source.of((item, owners))).or(self.actor(step));
                process
                    .map_or_else(|| End::Collection(family[0].family.clone()), |it| End::Process(it.clone()))
            });
            let is_dropped = item.removed.is_some_and(|at| {
                self.only_removes(at, &family[0].family)
                    && self.actor(Some(at)).is_none_or(|actor| End::Process(actor.clone()) != to)
            });
            let mut rest = match &item.value {
                Value::Map(map) => {
                    Vec::from_iter(map.iter().filter(|(key, _)| !is_shown(key)).map(|(_, value)| value))
                }
                other => vec![other],
            };
            // A string most often says what kind of message it is.
            rest.sort_by_key(|value| !matches!(value, Value::Str(_)));
            let word = |value: &&Value| {
                if let Value::Str(text) = value { text.as_str().to_owned() } else { value.brief() }
            };
            let label = Vec::from_iter(rest.iter().map(word)).join(" ");
            Message { from, to, sent: item.added, taken, is_dropped, text: item.value.brief(), label }
        };
        held.iter().map(message).collect()
    }
}
