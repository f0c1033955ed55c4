//! Normal forms, normal order and sets by structure.

use super::fault::Fault;
use super::*;

fn integers(numbers: &[i64]) -> Value {
    Value::set(numbers.iter().copied().map(Value::Int))
}

#[test]
fn a_function_on_one_to_n_is_a_tuple() {
    let pairs = [(Value::Int(2), Value::Bool(true)), (Value::Int(1), Value::Bool(false))];
    assert_eq!(Value::map(pairs), Value::tuple([Value::Bool(false), Value::Bool(true)]));
    assert_eq!(Value::map([]), Value::tuple([]));
    assert_ne!(Value::map([]), Value::set([]));
}

#[test]
fn symbols_go_by_first_appearance_and_late_ones_by_text() {
    let symbols = Symbols::default();
    let early = [symbols.string("z"), symbols.string("y")];
    symbols.freeze();
    let all =
        Value::set([symbols.string("b"), symbols.string("a"), symbols.model("m")].into_iter().chain(early));
    assert_eq!(all.to_string(), r#"{m, "z", "y", "a", "b"}"#);
}

#[test]
fn lazy_sets_are_listed_in_normal_order_and_agree_on_membership() -> Result<(), Fault> {
    let base = integers(&[1, 2, 3, 5]);
    let subsets = Value::from(Lazy::PowerSet(base.clone()));
    let product = Lazy::Records(vec![(Value::Int(1), base.clone()), (Value::Int(2), subsets.clone())]);
    for (set, size) in [
        (subsets.clone(), 16),
        (Lazy::Functions(base.clone(), integers(&[0, 1, 2])).into(), 81),
        (Lazy::Functions(integers(&[]), Lazy::Nat.into()).into(), 1),
        (Lazy::Seq(integers(&[])).into(), 1),
        (product.into(), 64),
        (Lazy::Difference(subsets, Lazy::PowerSet(integers(&[1])).into()).into(), 14),
        (Lazy::Intersection(Lazy::Nat.into(), Lazy::Range(-3, 3).into()).into(), 4),
    ] {
        let elements = set.elements()?;
        assert_eq!(elements.len(), size, "{set}");
        assert!(elements.is_sorted_by(|first, second| first < second), "{set}");
        assert!(Value::Set(elements).is_subset(&set)?, "{set}");
    }
    Ok(())
}

#[test]
fn normal_forms_are_equal_exactly_when_the_sets_are() -> Result<(), Fault> {
    let text = Symbols::default();
    let [named, other] = ["a", "b"].map(|name| text.string(name));
    let pair = |item: i64| Value::tuple([Value::Int(item), Value::Int(item)]);
    let mut sets: Vec<Value> = [Lazy::Nat, Lazy::Int, Lazy::Real, Lazy::Strings].map(Value::from).into();
    sets.extend([Lazy::Seq(integers(&[0])).into(), integers(&[-1, 0]), Value::set([named.clone(), pair(0)])]);
    let atoms = sets.clone();
    for _ in 0..2 {
        for (left, right) in sets.clone().iter().flat_map(|left| atoms.iter().map(move |right| (left, right)))
        {
            let [a, b] = [left, right].map(Value::clone);
            sets.push(Lazy::Union(vec![a.clone(), b.clone()]).into());
            sets.push(Lazy::Intersection(a.clone(), b.clone()).into());
            sets.push(Lazy::Difference(b, a).into());
        }
    }
    // One value of each class that these sets can tell apart.
    let mut probes = [-2, -1, 0, 1].map(Value::Int).to_vec();
    probes.extend([Value::rational((1, 2).into()), named, other, pair(0), Value::tuple([])]);
    let mut forms = std::collections::BTreeMap::new();
    for set in sets {
        let members =
            |set: &Value| probes.iter().map(|probe| set.contains(probe)).collect::<Result<Vec<_>, _>>();
        let Ok(form) = set.clone().listed() else { continue };
        assert_eq!(members(&form)?, members(&set)?, "{set}");
        assert_eq!(form.clone().listed()?, form, "{set}");
        assert_eq!(*forms.entry(members(&set)?).or_insert(form.clone()), form, "{set}");
    }
    assert!(forms.len() > 30);
    Ok(())
}

#[test]
fn a_huge_set_is_refused_at_once() {
    let huge = Value::from(Lazy::PowerSet(Lazy::Range(1, 100).into()));
    assert!(matches!(huge.elements(), Err(Fault::Limit(_))));
    assert_eq!(huge.contains(&integers(&[7, 100])), Ok(true));
}
