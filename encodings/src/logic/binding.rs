//! Terms with variables: quantifiers, substitution, and a form that is the same under renaming.

use rustc_hash::FxHashMap;

use super::term::{Head, Sort, Term, Terms};

/// Terms with their variables numbered in order of appearance.
pub(super) type Canonical = Vec<(Head, Sort, Vec<usize>)>;

impl Terms {
    pub fn reads(&self, term: Term, variable: Term) -> bool {
        self[term].free.binary_search(&variable).is_ok()
    }

    /// No sort is empty, so a variable that the body does not read is dropped.
    pub fn forall(&mut self, variables: &[Term], body: Term) -> Term {
        let mut variables: Vec<Term> =
            variables.iter().copied().filter(|&variable| self.reads(body, variable)).collect();
        if variables.is_empty() {
            return body;
        }
        if self[body].head == Head::And {
            let parts: Vec<Term> =
                self.conjuncts(body).iter().map(|&part| self.forall(&variables, part)).collect();
            return self.and(parts);
        }
        let denied = self.not(body);
        let premises = self.conjuncts(denied);
        if let Some(solution) = premises.iter().find_map(|&premise| self.solution(premise, &variables)) {
            let body = self.substitute(body, &[solution]);
            return self.forall(&variables, body);
        }
        // Solvers find better triggers for one quantifier than for two nested ones.
        let nested = |premise: &Term| {
            let inner = self.negated(*premise)?;
            let Head::Forall(count) = self[inner].head else { return None };
            let operands = self[inner].operands.clone();
            let is_apart = operands[..count].iter().all(|&variable| !self.reads(body, variable));
            (is_apart && operands.len() == count + 1).then_some((*premise, operands))
        };
        if let [(premise, operands)] = &premises.iter().filter_map(nested).collect::<Vec<_>>()[..]
            && let Some((&inner, more)) = operands.split_last()
        {
            let others = self.and(premises.iter().copied().filter(|other| other != premise));
            variables.extend(more);
            let body = self.implies(others, inner);
            return self.forall(&variables, body);
        }
        self.triggered(&variables, body, &[])
    }

    /// A quantifier that solvers instantiate where all the parts of `trigger` occur.
    pub fn triggered(&mut self, variables: &[Term], body: Term, trigger: &[Term]) -> Term {
        if variables.is_empty() || self[body].free.is_empty() {
            return body;
        }
        self.node(Head::Forall(variables.len()), &[variables, &[body], trigger].concat(), Sort::Bool)
    }

    pub fn exists(&mut self, variables: &[Term], body: Term) -> Term {
        let denied = self.not(body);
        let never = self.forall(variables, denied);
        self.not(never)
    }

    /// The `v` and the `t` of an equation `v = t` that determines one of `variables`.
    fn solution(&self, equation: Term, variables: &[Term]) -> Option<(Term, Term)> {
        let (Head::Equal, &[left, right]) = (&self[equation].head, &*self[equation].operands) else {
            return None;
        };
        let mut ways = [(left, right), (right, left)].into_iter();
        ways.find(|&(variable, value)| variables.contains(&variable) && !self.reads(value, variable))
    }

    /// Replaces free variables, all at once.
    pub fn substitute(&mut self, term: Term, pairs: &[(Term, Term)]) -> Term {
        self.replace(term, pairs, &mut FxHashMap::default())
    }

    fn replace(&mut self, term: Term, pairs: &[(Term, Term)], done: &mut FxHashMap<Term, Term>) -> Term {
        let Some(&(variable, value)) = pairs.iter().find(|(variable, _)| self.reads(term, *variable)) else {
            return term;
        };
        if variable == term {
            return value;
        }
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let (head, operands, sort) = (self[term].head.clone(), self[term].operands.clone(), self[term].sort);
        let result = if let Head::Forall(count) = head {
            // Renaming the bound variables keeps them from capturing any.
            let mut inner: Vec<(Term, Term)> =
                operands[..count].iter().map(|&bound| (bound, self.variable(self[bound].sort))).collect();
            inner.extend(pairs);
            let new: Vec<Term> = operands.iter().map(|&operand| self.substitute(operand, &inner)).collect();
            match new.len() == count + 1 {
                true => self.forall(&new[..count], new[count]),
                false => self.triggered(&new[..count], new[count], &new[count + 1..]),
            }
        } else {
            let new: Vec<Term> = operands.iter().map(|&operand| self.replace(operand, pairs, done)).collect();
            match head {
                Head::Not => self.not(new[0]),
                Head::And => self.and(new),
                Head::If => self.ite(new[0], new[1], new[2]),
                Head::Equal => self.equal(new[0], new[1]),
                Head::AtMost => self.at_most(new[0], new[1]),
                Head::Add => self.add(new[0], new[1]),
                Head::Multiply => self.multiply(new[0], new[1]),
                _ => self.node(head, &new, sort),
            }
        };
        done.insert(term, result);
        result
    }

    /// The canonical form of `bodies` as functions of `points`, and their other free variables in its order.
    pub fn canonical(&self, points: &[Term], bodies: &[Term]) -> (Canonical, Vec<Term>) {
        let (mut form, mut numbers, mut variables) = (Canonical::new(), FxHashMap::default(), Vec::new());
        let roots = points.iter().chain(bodies);
        let roots = roots.map(|&root| self.number(root, &mut form, &mut numbers, &mut variables)).collect();
        form.push((Head::Forall(points.len()), Sort::Bool, roots));
        variables.retain(|variable| {
            !points.contains(variable) && bodies.iter().any(|&body| self.reads(body, *variable))
        });
        (form, variables)
    }

    fn number(
        &self,
        term: Term,
        form: &mut Canonical,
        numbers: &mut FxHashMap<Term, usize>,
        variables: &mut Vec<Term>,
    ) -> usize {
        if let Some(&number) = numbers.get(&term) {
            return number;
        }
        let node = &self[term];
        let operands =
            node.operands.iter().map(|&each| self.number(each, form, numbers, variables)).collect();
        let is_variable = matches!(node.head, Head::Variable(_));
        variables.extend(is_variable.then_some(term));
        form.push((if is_variable { Head::Variable(0) } else { node.head.clone() }, node.sort, operands));
        numbers.insert(term, form.len() - 1);
        form.len() - 1
    }
}
