//! Terms with variables: quantifiers, substitution, and a form that is the same under renaming.

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{FALSE, Head, Sort, TRUE, Term, Terms};

/// How many conditions a quantifier is split on. Each may double it.
const MAX_SPLITS: usize = 3;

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

    /// A quantifier whose triggers have the index itself. Solvers do not match `s[i + 1]`, which `Tail` makes, so
    /// `i` is renamed to take up the offset, in each case of the conditions that decide whether there is one.
    pub fn forall_by_cases(&mut self, variables: &[Term], body: Term) -> Term {
        match *variables {
            [index] if self[index].sort == Sort::Int => self.without_offsets(index, body, MAX_SPLITS),
            _ => self.forall(variables, body),
        }
    }

    fn without_offsets(&mut self, index: Term, body: Term, splits: usize) -> Term {
        let (offsets, tests) = self.offsets(index, body);
        if let [Some(offset)] = offsets[..] {
            let shifted = self.variable(Sort::Int);
            let old = self.subtract(shifted, offset);
            let body = self.substitute(body, &[(index, old)]);
            return self.forall(&[shifted], body);
        }
        let Some(&test) = tests.first().filter(|_| offsets.len() > 1 && splits > 0) else {
            return self.forall(&[index], body);
        };
        let [then, otherwise] = [TRUE, FALSE].map(|truth| {
            let body = self.given(body, index, test, truth, &mut FxHashMap::default());
            self.without_offsets(index, body, splits - 1)
        });
        self.ite(test, then, otherwise)
    }

    /// What is added to `index` where it is an argument, and the conditions without it that choose among terms with it.
    fn offsets(&self, index: Term, body: Term) -> (Vec<Option<Term>>, Vec<Term>) {
        let (mut offsets, mut tests) = (Vec::new(), Vec::new());
        let (mut pending, mut seen) = (vec![body], FxHashSet::default());
        while let Some(term) = pending.pop() {
            let node = &self[term];
            if !self.reads(term, index) || !seen.insert(term) {
                continue;
            }
            pending.extend(node.operands.iter().rev());
            let is_outside =
                |test: Term| self[test].free.iter().all(|&each| each != index && self.reads(body, each));
            tests.extend(node.operands.first().filter(|&&test| node.head == Head::If && is_outside(test)));
            for &argument in node.operands.iter().filter(|_| matches!(node.head, Head::Function(_))) {
                let offset = match (&self[argument].head, &*self[argument].operands) {
                    (Head::Add, &[first, offset]) if first == index && is_outside(offset) => Some(offset),
                    _ if argument == index => None,
                    _ => continue,
                };
                offsets.extend((!offsets.contains(&offset)).then_some(offset));
            }
        }
        (offsets, tests)
    }

    /// A term with the value of a condition put in, outside quantifiers that would capture it.
    fn given(
        &mut self,
        term: Term,
        index: Term,
        test: Term,
        truth: Term,
        done: &mut FxHashMap<Term, Term>,
    ) -> Term {
        if term == test {
            return truth;
        }
        let (head, operands, sort) = (self[term].head.clone(), self[term].operands.clone(), self[term].sort);
        let captures = matches!(head, Head::Forall(count) if operands[..count].iter().any(|&each| self.reads(test, each)));
        if operands.is_empty()
            || captures
            || !self.reads(term, index) && !matches!(head, Head::If | Head::Not)
        {
            return term;
        }
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let new: Vec<Term> =
            operands.iter().map(|&operand| self.given(operand, index, test, truth, done)).collect();
        let result = self.rebuilt(head, &new, sort);
        done.insert(term, result);
        result
    }

    fn rebuilt(&mut self, head: Head, operands: &[Term], sort: Sort) -> Term {
        match head {
            Head::Not => self.not(operands[0]),
            Head::And => self.and(operands.iter().copied()),
            Head::If => self.ite(operands[0], operands[1], operands[2]),
            Head::Equal => self.equal(operands[0], operands[1]),
            Head::AtMost => self.at_most(operands[0], operands[1]),
            Head::Add => self.add(operands[0], operands[1]),
            Head::Multiply => self.multiply(operands[0], operands[1]),
            Head::Forall(count) if operands.len() == count + 1 => {
                self.forall(&operands[..count], operands[count])
            }
            Head::Forall(count) => {
                self.triggered(&operands[..count], operands[count], &operands[count + 1..])
            }
            _ => self.node(head, operands, sort),
        }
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
        let new: Vec<Term> = if let Head::Forall(count) = head {
            // Renaming the bound variables keeps them from capturing any.
            let mut inner: Vec<(Term, Term)> =
                operands[..count].iter().map(|&bound| (bound, self.variable(self[bound].sort))).collect();
            inner.extend(pairs);
            operands.iter().map(|&operand| self.substitute(operand, &inner)).collect()
        } else {
            operands.iter().map(|&operand| self.replace(operand, pairs, done)).collect()
        };
        let result = self.rebuilt(head, &new, sort);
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
