//! The operators of the module `SVG` that TLA+ cannot define: markup, and points on a circle.

use std::f64::consts::TAU;

use super::Call;
use super::json::field_name;
use super::operators::{function, integer, sequence};
use crate::value::Value;
use crate::value::fault::Fault;

impl Call<'_> {
    /// The markup of an element, or of a sequence of them. An underscore in an attribute's name stands for the hyphen that TLA+ forbids.
    pub(super) fn markup(&self, element: &Value) -> Result<String, Fault> {
        if let Ok(elements) = sequence(element) {
            return elements.iter().map(|element| self.markup(element)).collect();
        }
        let name = field_name(self.field(element, "name")?);
        let mut text = format!("<{name}");
        for (key, value) in function(self.field(element, "attrs")?)?.iter() {
            text += &format!(" {}='{}'", field_name(key).replace('_', "-"), field_name(value));
        }
        text.push('>');
        // A tuple is shown as text, and any other markup is the user's own.
        text += &field_name(self.field(element, "innerText")?)
            .replace("<<", "&lt;&lt;")
            .replace(">>", "&gt;&gt;");
        text += &self.markup(self.field(element, "children")?)?;
        Ok(format!("{text}</{name}>"))
    }

    /// The place of one node among those that stand evenly around a circle.
    pub(super) fn on_ring(&self, [x, y, radius, node, nodes]: [&Value; 5]) -> Result<Value, Fault> {
        if integer(nodes)? < 1 {
            return Err(Fault::expected("a number of nodes above 0", nodes));
        }
        let real = |value| integer(value).map(|number| number as f64);
        let (angle, radius) = (TAU / real(nodes)? * real(node)?, real(radius)?);
        let place = [("x", real(x)? + radius * angle.cos()), ("y", real(y)? + radius * angle.sin())];
        Ok(Value::map(place.map(|(axis, at)| (self.symbols.string(axis), Value::Int(at as i64)))))
    }
}
