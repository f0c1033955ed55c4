//! The values of TLA+ over terms. Only what has no parts is a term: a set is a description, and a function a rule.
//!
//! No variable has a type. Each value is as the spec built it, and one of several kinds is a [`Sym::Choice`].

use std::cell::OnceCell;
use std::rc::Rc;

use tlasym_tla::value::{Lazy, Value};

use super::term::{FALSE, Name, Sort, TRUE, Term};
use super::translator::{Translated, Translator};

#[derive(Clone)]
pub(super) enum Sym {
    /// What stands where there is no value. Whoever makes it has recorded a fault.
    Undefined,
    Scalar(Term),
    Infinity,
    /// A function with constant keys, which are sorted. Tuples are among them.
    Record(Rc<[(Value, Sym)]>),
    Function(Set, Rule),
    Set(Set),
    /// Alternatives of different forms, whose guards exclude each other.
    Choice(Rc<[(Term, Sym)]>),
    /// Any value at all.
    Opaque(Unknown),
}

/// What is determined by uninterpreted functions of these arguments, all with names below this one.
#[derive(Clone, PartialEq)]
pub(super) struct Unknown {
    pub name: Name,
    pub arguments: Vec<Term>,
}

impl Unknown {
    pub fn part(&self, part: impl std::fmt::Display, more: &[Term]) -> Unknown {
        Unknown { name: self.name.part(part), arguments: [&self.arguments[..], more].concat() }
    }
}

type Mapping<T> = Rc<dyn Fn(&mut Translator, &Sym) -> Translated<T>>;
pub(super) type Rule = Mapping<Sym>;
pub(super) type Test = Mapping<Term>;

/// Makes of some terms a member of a set, and the condition for it to be one.
pub(super) type Build = Rc<dyn Fn(&mut Translator, &[Term]) -> Translated<(Term, Sym)>>;

/// Some members of a set, as a function of variables of these sorts.
#[derive(Clone)]
pub(super) struct Source {
    pub sorts: Vec<Sort>,
    pub build: Build,
}

#[derive(Clone)]
pub(super) struct Set(Rc<(Form, OnceCell<Rc<[Source]>>)>);

pub(super) enum Form {
    /// Each value whose guard is true. Values may repeat.
    Listed(Vec<(Term, Sym)>),
    Range(Term, Term),
    All(Sort),
    Union(Vec<Set>),
    If(Term, Set, Set),
    Filter(Set, Test),
    Image(Set, Rule),
    /// `UNION`.
    Flatten(Set),
    Subsets(Set),
    Functions(Set, Set),
    /// The functions from any subset of the first set to the second, as bags are.
    PartialFunctions(Set, Set),
    Sequences(Set),
    /// Also a product. The keys are sorted.
    Records(Vec<(Value, Set)>),
    /// Any subset of a set.
    Part(Set, Unknown),
    /// Any set at all.
    Opaque(Unknown),
}

impl Set {
    pub fn new(form: Form) -> Set {
        Set(Rc::new((form, OnceCell::new())))
    }

    pub fn of(members: impl IntoIterator<Item = Sym>) -> Set {
        Set::new(Form::Listed(members.into_iter().map(|member| (TRUE, member)).collect()))
    }

    pub fn product(factors: impl IntoIterator<Item = Set>) -> Set {
        Set::new(Form::Records((1..).map(Value::Int).zip(factors).collect()))
    }

    pub fn filter(&self, test: impl Fn(&mut Translator, &Sym) -> Translated<Term> + 'static) -> Set {
        Set::new(Form::Filter(self.clone(), Rc::new(test)))
    }

    pub fn form(&self) -> &Form {
        &self.0.0
    }

    /// Its sources, once they are worked out.
    pub fn known_sources(&self) -> &OnceCell<Rc<[Source]>> {
        &self.0.1
    }

    pub fn is(&self, other: &Set) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// This set, and each larger one that it was cut from.
    pub fn supersets(&self) -> impl Iterator<Item = &Set> {
        std::iter::successors(Some(self), |set| match set.form() {
            Form::Filter(base, _) | Form::Part(base, _) => Some(base),
            _ => None,
        })
    }
}

impl Sym {
    pub fn tuple(items: impl IntoIterator<Item = Sym>) -> Sym {
        Sym::Record((1..).map(Value::Int).zip(items).collect())
    }

    /// Whether the two are plainly one value.
    pub fn is(&self, other: &Sym) -> bool {
        match (self, other) {
            (Sym::Scalar(left), Sym::Scalar(right)) => left == right,
            (Sym::Infinity, Sym::Infinity) => true,
            (Sym::Record(left), Sym::Record(right)) => Rc::ptr_eq(left, right),
            (Sym::Function(left, first), Sym::Function(right, second)) => {
                left.is(right) && Rc::ptr_eq(first, second)
            }
            (Sym::Set(left), Sym::Set(right)) => left.is(right),
            (Sym::Choice(left), Sym::Choice(right)) => Rc::ptr_eq(left, right),
            (Sym::Opaque(left), Sym::Opaque(right)) => left == right,
            _ => false,
        }
    }

    pub fn alternatives(&self) -> Vec<(Term, Sym)> {
        match self {
            Sym::Choice(alternatives) => alternatives.to_vec(),
            Sym::Undefined => Vec::new(),
            _ => vec![(TRUE, self.clone())],
        }
    }
}

pub(super) fn have_same_keys<A, B>(left: &[(Value, A)], right: &[(Value, B)]) -> bool {
    left.iter().map(|(key, _)| key).eq(right.iter().map(|(key, _)| key))
}

pub(super) fn is_tuple<T>(fields: &[(Value, T)]) -> bool {
    fields.iter().zip(1..).all(|((key, _), index)| *key == Value::Int(index))
}

impl Translator<'_> {
    pub fn constant(&mut self, value: &Value) -> Translated<Sym> {
        let lazy = match value {
            Value::Lazy(lazy) => lazy,
            Value::Set(members) => {
                let members: Translated<Vec<_>> = members.iter().map(|each| self.constant(each)).collect();
                return Ok(Sym::Set(Set::of(members?)));
            }
            Value::Map(map) => {
                let fields = map.iter().map(|(key, value)| Ok((key.clone(), self.constant(value)?)));
                return Ok(Sym::Record(fields.collect::<Translated<_>>()?));
            }
            _ => return Ok(self.terms.literal(value).map_or(Sym::Infinity, Sym::Scalar)),
        };
        match (&**lazy, value.clone().listed()) {
            (Lazy::Range(low, high), _) => {
                Ok(Sym::Set(Set::new(Form::Range(self.terms.int(*low), self.terms.int(*high)))))
            }
            (_, Ok(listed @ Value::Set(_))) => self.constant(&listed),
            _ => Err(self.refusal(&format!("the set {}", value.brief()))),
        }
    }

    /// The value, if it is plainly a constant.
    pub fn concrete(&self, sym: &Sym) -> Option<Value> {
        match sym {
            Sym::Scalar(term) => self.terms.value(*term),
            Sym::Infinity => Some(Value::Infinity),
            Sym::Record(fields) => {
                let fields = fields.iter().map(|(key, value)| Some((key.clone(), self.concrete(value)?)));
                Some(Value::map(fields.collect::<Option<Vec<_>>>()?))
            }
            Sym::Set(set) if let Form::Listed(members) = set.form() => {
                let each = members.iter().map(|(guard, each)| self.concrete(each).filter(|_| *guard == TRUE));
                Some(Value::set(each.collect::<Option<Vec<_>>>()?))
            }
            _ => None,
        }
    }

    /// The value whose guard is true. The guards exclude each other, and where none is true any value will do.
    pub fn choice(&mut self, options: Vec<(Term, Sym)>) -> Sym {
        let mut kept: Vec<(Term, Sym)> = Vec::new();
        for (outer, option) in options.into_iter().rev() {
            'alternatives: for (inner, value) in option.alternatives() {
                let guard = self.terms.and([outer, inner]);
                if guard == FALSE {
                    continue;
                }
                for (known, other) in &mut kept {
                    if let Some(merged) = self.merged(guard, &value, other) {
                        (*known, *other) = (self.terms.or([guard, *known]), merged);
                        continue 'alternatives;
                    }
                }
                kept.push((guard, value));
            }
        }
        match &kept[..] {
            [] => Sym::Undefined,
            [(_, only)] => only.clone(),
            _ => Sym::Choice(kept.into()),
        }
    }

    pub fn either(&mut self, test: Term, then: Sym, otherwise: Sym) -> Sym {
        let denied = self.terms.not(test);
        self.choice(vec![(test, then), (denied, otherwise)])
    }

    /// `IF test THEN then ELSE otherwise` as one value, if the two have one form.
    fn merged(&mut self, test: Term, then: &Sym, otherwise: &Sym) -> Option<Sym> {
        Some(match (then, otherwise) {
            _ if then.is(otherwise) => then.clone(),
            (&Sym::Scalar(then), &Sym::Scalar(otherwise))
                if self.terms[then].sort == self.terms[otherwise].sort =>
            {
                Sym::Scalar(self.terms.ite(test, then, otherwise))
            }
            (Sym::Record(then), Sym::Record(otherwise)) if have_same_keys(then, otherwise) => {
                let pairs = then.iter().zip(otherwise.iter());
                let merge = |((key, then), (_, otherwise)): (&(Value, Sym), &(Value, Sym))| {
                    (key.clone(), self.either(test, then.clone(), otherwise.clone()))
                };
                Sym::Record(pairs.map(merge).collect())
            }
            (Sym::Set(then), Sym::Set(otherwise)) => Sym::Set(self.either_set(test, then, otherwise)),
            (Sym::Function(left, then), Sym::Function(right, otherwise)) => {
                let (domain, then, otherwise) =
                    (self.either_set(test, left, right), then.clone(), otherwise.clone());
                let rule = move |this: &mut Translator, key: &Sym| {
                    this.branch(test, |this| then(this, key), |this| otherwise(this, key))
                };
                Sym::Function(domain, Rc::new(rule))
            }
            _ => return None,
        })
    }

    pub fn either_set(&mut self, test: Term, then: &Set, otherwise: &Set) -> Set {
        match (then.form(), otherwise.form()) {
            _ if test == TRUE || then.is(otherwise) => then.clone(),
            _ if test == FALSE => otherwise.clone(),
            (&Form::Range(low, high), &Form::Range(least, most)) => {
                Set::new(Form::Range(self.terms.ite(test, low, least), self.terms.ite(test, high, most)))
            }
            _ => Set::new(Form::If(test, then.clone(), otherwise.clone())),
        }
    }

    /// One of two values, each worked out only where it is needed.
    pub fn branch(
        &mut self,
        test: Term,
        then: impl FnOnce(&mut Self) -> Translated<Sym>,
        otherwise: impl FnOnce(&mut Self) -> Translated<Sym>,
    ) -> Translated<Sym> {
        let denied = self.terms.not(test);
        let then = self.under(test, then)?.unwrap_or(Sym::Undefined);
        let otherwise = self.under(denied, otherwise)?.unwrap_or(Sym::Undefined);
        Ok(self.either(test, then, otherwise))
    }

    /// Applies `operation` to each alternative of a value.
    pub fn distribute(
        &mut self,
        sym: &Sym,
        operation: &mut dyn FnMut(&mut Self, &Sym) -> Translated<Sym>,
    ) -> Translated<Sym> {
        let mut results = Vec::new();
        for (guard, value) in sym.alternatives() {
            results.extend(self.under(guard, |this| operation(this, &value))?.map(|result| (guard, result)));
        }
        Ok(self.choice(results))
    }

    /// Whether the alternative of a value that is taken passes `test`.
    pub fn satisfies(
        &mut self,
        sym: &Sym,
        test: &mut dyn FnMut(&mut Self, &Sym) -> Translated<Term>,
    ) -> Translated<Term> {
        let mut cases = Vec::new();
        for (guard, value) in sym.alternatives() {
            let passes = self.under(guard, |this| test(this, &value))?.unwrap_or(FALSE);
            cases.push(self.terms.and([guard, passes]));
        }
        Ok(self.terms.or(cases))
    }

    pub fn unknown(&mut self, unknown: &Unknown, sort: Sort) -> Term {
        self.terms.apply(&unknown.name, &unknown.arguments, sort)
    }

    /// Something that may depend on every variable in scope, and that nothing else is known to equal.
    pub fn new_unknown(&mut self, name: &str) -> Unknown {
        self.dependents += usize::from(!self.open.is_empty());
        Unknown { name: self.terms.new_name(name), arguments: self.open.clone() }
    }

    /// When an opaque value is of a sort, and what it is then.
    pub fn narrowed(&mut self, opaque: &Unknown, sort: Sort) -> (Term, Term) {
        let number = match sort {
            Sort::Bool => -1,
            Sort::Int => -2,
            Sort::Real => -3,
            Sort::Named(at) => at as i64,
        };
        let (tag, number) = (self.unknown(&opaque.part("sort", &[]), Sort::Int), self.terms.int(number));
        (self.terms.equal(tag, number), self.unknown(&opaque.part("value", &[]), sort))
    }
}
