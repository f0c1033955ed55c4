//! Guesses a set for each variable from the values that it took in several instances.
//!
//! The guess becomes a conjunct of the invariant, and is proved like any other.

use indexmap::{IndexMap, IndexSet};
use tlasym_tla::value::{Map, Value};

use super::sorts::{Members, Sorts};

/// Values, each with the instance that it was seen in.
pub(super) type Seen<'v> = Vec<(usize, &'v Value)>;

/// Past this, the search takes a number to grow for ever, and sees only the first half of the range.
const LARGEST_NUMBER: i64 = 14;

/// So many larger numbers are kept beside the small ones, since they stand for something, such as "never".
const MOST_SENTINELS: usize = 2;

/// A union of parts.
#[derive(Clone, Debug, Default)]
pub(super) struct Type(pub Vec<Part>);

/// One kind of value.
#[derive(Clone, Debug)]
pub(super) enum Part {
    Boolean,
    /// One value, as text.
    Single(String),
    /// A member of this sort.
    Member(usize),
    /// Any natural number or integer. These were seen, in order.
    Number(Vec<i64>),
    Set(Type),
    Sequence(Type),
    Tuple(Vec<Type>),
    Record(Vec<(String, Type)>),
    Function(Type, Type),
}

impl Type {
    /// The set in TLA+. If it is to be `finite`, only small numbers are in it.
    pub fn text(&self, sorts: &Sorts, finite: bool) -> String {
        let inner = |of: &Type| of.text(sorts, finite);
        let operand = |of: &Type| match (inner(of), &of.0[..]) {
            (text, [Part::Record(_) | Part::Function(..)]) => text,
            (text, parts) if parts.iter().all(|part| matches!(part, Part::Single(_))) => text,
            (text, _) if text.contains([' ', '.']) => format!("({text})"),
            (text, _) => text,
        };
        let (mut sets, mut singles) = (Vec::new(), Vec::new());
        for part in &self.0 {
            sets.push(match part {
                Part::Single(text) => {
                    singles.push(text.clone());
                    continue;
                }
                Part::Boolean => "BOOLEAN".to_owned(),
                Part::Member(sort) => sorts.all[*sort].text.clone(),
                Part::Number(seen) if finite => {
                    let (near, far) = seen.split_at(seen.partition_point(|number| *number <= LARGEST_NUMBER));
                    let is_counter = far.len() > MOST_SENTINELS || near.last() == Some(&LARGEST_NUMBER);
                    singles.extend(far.iter().filter(|_| !is_counter).map(i64::to_string));
                    let most = if is_counter {
                        LARGEST_NUMBER / 2
                    } else {
                        near.last().map_or(2, |it| 2.max(*it)) + 1
                    };
                    format!("({})..{most}", seen[0].clamp(-LARGEST_NUMBER, 0))
                }
                Part::Number(seen) => sorts.all[sorts.endless(seen[0])].text.clone(),
                Part::Set(of) => format!("SUBSET {}", operand(of)),
                Part::Sequence(of) => format!("Seq({})", inner(of)),
                Part::Tuple(items) if items.len() == 1 => format!("[{{1}} -> {}]", inner(&items[0])),
                Part::Tuple(items) => items.iter().map(operand).collect::<Vec<_>>().join(" \\X "),
                Part::Record(fields) => {
                    let fields: Vec<_> =
                        fields.iter().map(|(name, of)| format!("{name} : {}", inner(of))).collect();
                    format!("[{}]", fields.join(", "))
                }
                Part::Function(from, to) => format!("[{} -> {}]", inner(from), inner(to)),
            });
        }
        if !singles.is_empty() || sets.is_empty() {
            sets.push(format!("{{{}}}", singles.join(", ")));
        }
        let is_union = sets.len() > 1;
        let is_loose = |set: &str| !set.starts_with(['[', '{']) && set.contains([' ', '.']);
        let sets =
            sets.into_iter().map(|set| if is_union && is_loose(&set) { format!("({set})") } else { set });
        sets.collect::<Vec<_>>().join(" \\cup ")
    }
}

/// Guesses types over some sorts.
pub(super) struct Guesser<'s> {
    pub sorts: &'s Sorts,
    /// Whether a number that stays within a sort, such as `1..N`, is taken to be of that sort.
    pub is_tight: bool,
}

impl Guesser<'_> {
    /// A type with all of `seen` in it, or else a value that none can be written for.
    pub fn guess(&self, seen: Seen) -> Result<Type, String> {
        let seen: IndexSet<_, rustc_hash::FxBuildHasher> = seen.into_iter().collect();
        let (mut parts, mut numbers, mut sets, mut maps) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut members, mut singles) = (IndexSet::new(), IndexSet::new());
        for &(instance, value) in &seen {
            let sort_of = |wants_free: bool| {
                self.sorts.all.iter().position(|sort| {
                    sort.kind == Members::Names
                        && (sort.is_free || !wants_free)
                        && sort.values[instance].contains(value)
                })
            };
            let constant = || self.sorts.constants.iter().find(|(_, values)| values[instance] == *value);
            match value {
                Value::Bool(_) if parts.is_empty() => parts.push(Part::Boolean),
                Value::Bool(_) => {}
                Value::Int(_) => numbers.push((instance, value)),
                Value::Set(_) => sets.push((instance, value)),
                Value::Map(map) => maps.push((instance, map)),
                Value::Model(_) | Value::Str(_) => match (sort_of(true), constant(), value) {
                    (Some(sort), ..) => members.extend([sort]),
                    (_, _, Value::Str(_)) => singles.extend([value.to_string()]),
                    (_, Some((name, _)), _) => singles.extend([name.clone()]),
                    _ => members.extend([sort_of(false).ok_or_else(|| value.brief())?]),
                },
                Value::Infinity => singles.extend([value.to_string()]),
                _ => return Err(value.brief()),
            }
        }
        singles.sort_unstable();
        parts.extend(members.into_iter().map(Part::Member).chain(singles.into_iter().map(Part::Single)));
        parts.extend(self.numbers(&numbers));
        if !sets.is_empty() {
            parts.push(self.sets(&sets)?);
        }
        parts.extend(self.maps(&maps)?);
        Ok(Type(parts))
    }

    /// A sort that the numbers fill, with at most one value beside it such as 0 for nobody, or else any number.
    fn numbers(&self, seen: &Seen) -> Vec<Part> {
        let fits = self.sorts.all.iter().enumerate().filter_map(|(at, sort)| {
            let is_in = |&&(instance, value): &&(usize, &Value)| sort.values[instance].contains(value);
            let others: IndexSet<_> =
                seen.iter().filter(|each| !is_in(each)).map(|(_, value)| *value).collect();
            // Two members may be filled by a flag.
            let enough = sort.values.iter().map(|set| set.len()).max().unwrap_or(0).clamp(2, 3);
            let fills = sort.values.iter().enumerate().any(|(instance, set)| {
                set.len() >= enough && set.iter().all(|member| seen.contains(&(instance, member)))
            });
            (self.is_tight && sort.kind == Members::Numbers && fills && others.len() <= 1)
                .then_some((at, others))
        });
        if let Some((sort, others)) = fits.min_by_key(|(_, others)| others.len()) {
            let others = others.into_iter().map(|value| Part::Single(value.to_string()));
            return [Part::Member(sort)].into_iter().chain(others).collect();
        }
        let number =
            |(_, value): &(usize, &Value)| if let Value::Int(number) = value { Some(*number) } else { None };
        let numbers: std::collections::BTreeSet<i64> = seen.iter().filter_map(number).collect();
        Vec::from_iter((!numbers.is_empty()).then(|| Part::Number(numbers.into_iter().collect())))
    }

    fn sets(&self, seen: &Seen) -> Result<Part, String> {
        let family = self.sorts.all.iter().position(|sort| {
            matches!(sort.kind, Members::Subsets(_))
                && seen
                    .iter()
                    .all(|&(instance, set)| sort.values[instance].contains(set) && *set != Value::set([]))
        });
        if let Some(family) = family {
            return Ok(Part::Member(family));
        }
        let mut members = Vec::new();
        for &(instance, set) in seen {
            if let Value::Set(set) = set {
                members.extend(set.iter().map(|member| (instance, member)));
            }
        }
        Ok(Part::Set(self.guess(members)?))
    }

    fn maps(&self, seen: &[(usize, &Map)]) -> Result<Vec<Part>, String> {
        let Some(&(_, first)) = seen.first() else { return Ok(Vec::new()) };
        let all = |select: fn(&Map) -> &[Value]| -> Seen {
            seen.iter()
                .flat_map(|&(instance, map)| select(map).iter().map(move |it| (instance, it)))
                .collect()
        };
        let column = |maps: &[(usize, &Map)], at: usize| {
            self.guess(maps.iter().map(|&(instance, map)| (instance, &map.values()[at])).collect())
        };
        let domain = self.sorts.all.iter().position(|sort| {
            sort.kind != Members::Endless && seen.iter().all(|&(at, map)| map.keys() == &sort.values[at][..])
        });
        if let Some(sort) = domain {
            return Ok(vec![Part::Function(Type(vec![Part::Member(sort)]), self.guess(all(Map::values))?)]);
        }
        let is_uniform = seen.iter().all(|(_, map)| map.len() == first.len());
        if seen.iter().all(|(_, map)| map.is_sequence()) {
            return Ok(vec![match first.len() {
                0 if is_uniform => Part::Single("<<>>".to_owned()),
                length if is_uniform => {
                    Part::Tuple((0..length).map(|at| column(seen, at)).collect::<Result<_, _>>()?)
                }
                _ => Part::Sequence(self.guess(all(Map::values))?),
            }]);
        }
        let is_record =
            |map: &Map| map.keys().iter().all(|key| matches!(key, Value::Str(name) if name.is_field_name()));
        if seen.iter().all(|(_, map)| is_record(map) && !map.is_empty()) {
            let mut variants = IndexMap::<Vec<String>, Vec<_>>::new();
            for &(instance, map) in seen {
                let mut names: Vec<_> =
                    map.keys().iter().map(|key| key.to_string().replace('"', "")).collect();
                names.sort_unstable();
                variants.entry(names).or_default().push((instance, map));
            }
            let field = |maps: &[(usize, &Map)], name: &String| {
                let is_it = |key: &Value| matches!(key, Value::Str(key) if key.as_str() == name);
                let values = maps
                    .iter()
                    .filter_map(|&(at, map)| Some((at, map.iter().find(|(key, _)| is_it(key))?.1)));
                Ok((name.clone(), self.guess(values.collect())?))
            };
            let record = |(names, maps): (&Vec<String>, &Vec<_>)| {
                names.iter().map(|name| field(maps, name)).collect::<Result<_, String>>().map(Part::Record)
            };
            return variants.iter().map(record).collect();
        }
        let mut domains = IndexMap::new();
        match seen
            .iter()
            .find(|(instance, map)| *domains.entry(*instance).or_insert(map.keys()) != map.keys())
        {
            Some((_, map)) => Err(Value::Map((*map).clone()).brief()),
            None => {
                let keys = Guesser { is_tight: true, ..*self }.guess(all(Map::keys))?;
                Ok(vec![Part::Function(keys, self.guess(all(Map::values))?)])
            }
        }
    }
}
