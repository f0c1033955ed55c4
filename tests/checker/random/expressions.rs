//! Random expressions, kept as trees so that they can be shrunk.

use std::fmt;

use fastrand::Rng;

use super::templates::{ANY, literals, particular};
use super::types::{CONTAINERS, Type, pick};

/// Text with holes, and what fills them.
#[derive(Clone, Debug)]
pub struct Node {
    /// One more than `children`: the text around them.
    pub pieces: Vec<String>,
    pub children: Vec<Node>,
    /// The type, if it is an expression that another of its type can replace.
    pub sort: Option<Type>,
    /// The shortest text that can stand in its place.
    pub simplest: String,
}

impl Node {
    pub fn text(text: impl Into<String>) -> Node {
        let text = text.into();
        Node { pieces: vec![text.clone()], children: Vec::new(), sort: None, simplest: text }
    }

    pub fn joined(children: Vec<Node>, separator: &str, simplest: &str) -> Node {
        let mut pieces = vec![separator.to_owned(); children.len() + 1];
        pieces[0].clear();
        pieces[children.len()].clear();
        Node { pieces, children, sort: None, simplest: simplest.to_owned() }
    }

    pub fn or_else(self, simplest: impl Into<String>) -> Node {
        Node { sort: None, simplest: simplest.into(), ..self }
    }

    /// The same, but only its parts can be shrunk.
    pub fn fixed(self) -> Node {
        let text = self.to_string();
        self.or_else(text)
    }

    /// `child` between two texts.
    pub fn around(before: &str, child: Node, after: &str) -> Node {
        Node { pieces: vec![before.to_owned(), after.to_owned()], children: vec![child], ..Node::text("") }
            .fixed()
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.pieces[0])?;
        for (child, after) in self.children.iter().zip(&self.pieces[1..]) {
            let is_word = child.children.is_empty() && child.pieces[0].chars().all(char::is_alphanumeric);
            if is_word { write!(f, "{child}{after}")? } else { write!(f, "({child}){after}")? }
        }
        Ok(())
    }
}

pub struct Generator {
    pub rng: Rng,
    /// What can be read here: variables, bound names, and `ENABLED` of earlier actions.
    pub scope: Vec<(String, Type)>,
    /// Whether expressions may have no value.
    pub partial: bool,
    /// Whether expressions must treat all processes alike, and so cannot choose.
    pub symmetric: bool,
    /// The templates that a family favours for a type.
    pub favoured: fn(&Type) -> &'static str,
    /// How many names have been made.
    pub names: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        let rng = Rng::with_seed(seed);
        Generator { rng, scope: Vec::new(), partial: false, symmetric: false, favoured: |_| "", names: 0 }
    }

    pub fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    /// One of the lines.
    pub fn line<'t>(&mut self, lines: &'t str) -> &'t str {
        lines.lines().nth(self.rng.usize(..lines.lines().count())).unwrap()
    }

    /// A formula from one of the lines, which shrinks to `simplest`.
    pub fn formula(&mut self, templates: &str, depth: usize, simplest: &str) -> Node {
        self.one_of(&templates.lines().collect::<Vec<_>>(), &Type::Bool, depth).or_else(simplest)
    }

    /// Lets expressions read `text`.
    pub fn offer(&mut self, text: impl Into<String>, sort: Type) {
        self.scope.push((text.into(), sort));
    }

    pub fn expression(&mut self, wanted: &Type, depth: usize) -> Node {
        if *wanted == Type::Numbers {
            return self.one_of(literals(wanted), wanted, 0);
        }
        let favoured = (self.favoured)(wanted);
        if depth > 0 && wanted.depth() <= 2 && !favoured.is_empty() && self.chance(70) {
            return self.one_of(&favoured.lines().collect::<Vec<_>>(), wanted, depth - 1);
        }
        if depth == 0 || wanted.depth() > 3 || self.rng.u8(..5) == 0 {
            return self.leaf(wanted);
        }
        let templates = if self.rng.u8(..4) == 0 { ANY.lines().collect() } else { particular(wanted) };
        self.one_of(&templates, wanted, depth - 1)
    }

    /// One of the templates, with expressions of this depth in its holes.
    pub fn one_of(&mut self, templates: &[&str], wanted: &Type, depth: usize) -> Node {
        loop {
            let template = *pick(&mut self.rng, templates);
            let chooses = template.contains("CHOOSE") || template.contains("Fold(");
            if (self.partial || !template.starts_with('!')) && !(self.symmetric && chooses) {
                return self.fill(template.trim_start_matches('!'), wanted, depth);
            }
        }
    }

    fn leaf(&mut self, wanted: &Type) -> Node {
        let names: Vec<_> =
            self.scope.iter().filter(|(_, sort)| sort == wanted).map(|(name, _)| name).collect();
        if !names.is_empty() && self.rng.u8(..10) < 7 {
            // The later of two, since bound names are what the enclosing expression is about.
            let name = names[self.rng.usize(..names.len()).max(self.rng.usize(..names.len()))];
            return Node { sort: Some(wanted.clone()), simplest: wanted.simplest(), ..Node::text(name) };
        }
        if *wanted == Type::Bool && !self.scope.is_empty() && self.rng.u8(..10) < 7 {
            let (name, sort) = pick(&mut self.rng, &self.scope).clone();
            let template = format!("({name}) {} $t", pick(&mut self.rng, &["=", "/=", "/="]));
            let hidden = std::mem::take(&mut self.scope);
            let node = self.fill(&template, &sort, 0);
            self.scope = hidden;
            return Node { sort: Some(Type::Bool), simplest: Type::Bool.simplest(), ..node };
        }
        if wanted.depth() == 0 && !self.scope.is_empty() && self.rng.u8(..10) < 2 {
            return self.fill("IF $b THEN $t ELSE $t", wanted, 0);
        }
        self.one_of(literals(wanted), wanted, 0)
    }

    /// A type, most often one that what is in scope is made of.
    fn related_type(&mut self) -> Type {
        let parts =
            self.scope.iter().flat_map(|(_, sort)| std::iter::successors(Some(sort), |sort| sort.element()));
        let parts: Vec<_> = parts.filter(|sort| sort.depth() <= 2).collect();
        if parts.is_empty() || self.rng.u8(..5) == 0 {
            let depth = self.rng.usize(..2);
            return Type::random(&mut self.rng, depth);
        }
        (*pick(&mut self.rng, &parts)).clone()
    }

    pub fn fill(&mut self, template: &str, wanted: &Type, depth: usize) -> Node {
        let any = self.related_type();
        self.names += 1;
        let number = self.names;
        let mut node = Node { sort: Some(wanted.clone()), simplest: wanted.simplest(), ..Node::text("") };
        let bound = template.match_indices('#').filter_map(|(at, _)| {
            let letter = &template[at + 1..at + 2];
            Some((format!("{letter}{number}n"), named_type(letter, wanted, &any)?))
        });
        let bound: Vec<_> = bound.collect();
        let mut rest = template;
        while let Some((at, mark)) = rest.char_indices().find(|(_, mark)| "$&?#§".contains(*mark)) {
            let after = &rest[at + mark.len_utf8()..];
            let letters = &after[..=after.find(char::is_lowercase).unwrap()];
            let piece = node.pieces.last_mut().unwrap();
            piece.push_str(&rest[..at]);
            rest = &after[letters.len()..];
            if mark == '#' {
                piece.push_str(&format!("{letters}{number}n"));
                continue;
            }
            let sort = named_type(letters, wanted, &any).unwrap();
            if mark == '§' {
                piece.push_str(&sort.some_values(&mut self.rng));
                continue;
            }
            let outer = self.scope.clone();
            match mark {
                '&' => self.scope.extend(bound.iter().cloned()),
                '?' => {
                    self.scope.retain(|(name, _)| name != "@");
                    self.scope.push(("@".to_owned(), sort.clone()));
                }
                _ => {}
            }
            node.children.push(self.expression(&sort, depth));
            node.pieces.push(String::new());
            self.scope = outer;
        }
        node.pieces.last_mut().unwrap().push_str(rest);
        node
    }
}

/// The type that a template writes with these letters.
fn named_type(letters: &str, wanted: &Type, any: &Type) -> Option<Type> {
    let mut letters = letters.chars().rev();
    let base = match letters.next()? {
        'b' => Type::Bool,
        'i' => Type::Int,
        's' => Type::Text,
        'p' => Type::Process,
        'u' => Type::Numbers,
        't' => wanted.clone(),
        'a' => any.clone(),
        'e' => wanted.element()?.clone(),
        'f' => wanted.element()?.element()?.clone(),
        _ => return None,
    };
    letters.try_fold(base, |inner, letter| {
        Some(inner.inside(CONTAINERS.iter().find(|(known, _)| *known == letter)?.1))
    })
}
