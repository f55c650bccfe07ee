//! Seeded, well-typed programs in the text form.
//!
//! Statements are written in the order in which they first run, beside a sketch of the heap, so a load
//! finds something and secrets travel far. The sketch only steers: the interpreter says what happens.

mod calls;
mod control;
mod heap;

use std::collections::BTreeMap;

use self::calls::{Callable, Method};
use self::heap::{Object, Slot};
use crate::dataflow::tests::random::Random;

pub(super) const SOURCE: &str = "<android.os.Build: java.lang.String getSerial()>";
pub(super) const SINK: &str = "<android.util.Log: int i(java.lang.String,java.lang.String)>";
/// Always 1, which the analysis cannot know.
pub(super) const ONE: &str = "<android.os.Process: int myPid()>";
/// The input of a run, 0 or 1. The sketch follows 1.
pub(super) const INPUT: &str = "<android.os.Process: int myUid()>";

const MAX_NESTING: usize = 4;
/// The sketch's object whose slots are the static fields.
const STATICS: usize = 0;

#[derive(Clone)]
struct Variable {
    name: String,
    /// One of its object's types.
    ty: String,
    object: usize,
}

/// The method that is being written.
#[derive(Default)]
struct Frame {
    lines: Vec<String>,
    variables: Vec<Variable>,
    result: String,
}

struct Generator {
    random: Random,
    objects: Vec<Object>,
    frame: Frame,
    /// The members of each class, by its header.
    classes: BTreeMap<String, Vec<String>>,
    callables: Vec<Callable>,
    methods: Vec<Method>,
    names: usize,
    steps_left: usize,
    nesting: usize,
}

/// An app whose activity `Main` has `onStart` and `onResume`.
pub(super) fn program(seed: u64) -> String {
    let mut generator = Generator {
        random: Random(seed),
        objects: Vec::new(),
        frame: Frame::default(),
        classes: BTreeMap::new(),
        callables: Vec::new(),
        methods: Vec::new(),
        names: 0,
        steps_left: 0,
        nesting: 0,
    };
    let activity = generator.declare_fixed_classes();
    for name in ["onStart", "onResume"] {
        generator.steps_left = 4 + generator.random.below(if name == "onStart" { 24 } else { 8 });
        let variables = vec![Variable { name: "this".into(), ty: "Main".into(), object: activity }];
        generator.frame = Frame { lines: Vec::new(), variables, result: "void".into() };
        while generator.steps_left > 0 {
            generator.step();
        }
        (0..4).for_each(|_| generator.drain());
        let lines = std::mem::take(&mut generator.frame.lines);
        generator.add_method(heap::MAIN, &format!("public void {name}()"), &lines);
    }
    generator.finish_callables();
    let class = |(header, members): (&String, &Vec<String>)| format!("{header} {{\n{}}}\n", members.concat());
    generator.classes.iter().map(class).collect()
}

impl Generator {
    fn one_in(&mut self, chances: usize) -> bool {
        self.random.below(chances) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| choices[self.random.below(choices.len())].clone())
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn emit(&mut self, line: impl Into<String>) {
        self.frame.lines.push(line.into());
    }

    /// Assigns a variable that later steps do not use.
    fn temporary(&mut self, expression: impl AsRef<str>) -> String {
        let name = self.name("v");
        self.emit(format!("{name} = {}", expression.as_ref()));
        name
    }

    fn define(&mut self, ty: &str, object: usize, expression: impl AsRef<str>) -> Variable {
        let variable = Variable { name: self.temporary(expression), ty: ty.to_owned(), object };
        self.frame.variables.push(variable.clone());
        variable
    }

    fn add_method(&mut self, class: &str, header: &str, lines: &[String]) {
        let body: String = lines.iter().map(|line| format!("    {line}\n")).collect();
        self.classes.entry(class.to_owned()).or_default().push(format!("  {header} {{\n{body}  }}\n"));
    }

    fn variable(&mut self, is_wanted: impl Fn(&Object) -> bool) -> Option<Variable> {
        let all = self.frame.variables.iter();
        let wanted: Vec<_> =
            all.filter(|variable| is_wanted(&self.objects[variable.object])).cloned().collect();
        self.pick(&wanted)
    }

    /// The variable's name, after a cast if its declared type is not `ty` or below.
    fn cast(&mut self, variable: &Variable, ty: &str) -> String {
        let position = |ty: &str| self.objects[variable.object].types.iter().position(|other| other == ty);
        if position(&variable.ty) <= position(ty) && !self.one_in(12) {
            return variable.name.clone();
        }
        self.temporary(format!("({ty}) {}", variable.name))
    }

    fn steps(&mut self, most: usize) {
        self.nesting += 1;
        (0..=self.random.below(most)).for_each(|_| self.step());
        self.nesting -= 1;
    }

    fn step(&mut self) {
        self.steps_left = self.steps_left.saturating_sub(1);
        let may_nest = self.nesting < MAX_NESTING && self.steps_left > 0;
        match self.random.below(if may_nest { 32 } else { 19 }) {
            0 => _ = self.allocate(),
            1 => _ = self.copy(),
            2..=7 => _ = self.link(),
            8..=11 => _ = self.plant(),
            12..=14 => _ = self.wander(),
            15 => self.drain(),
            16 if self.one_in(2) => _ = self.reassign(),
            17 => _ = self.compute(),
            16 | 18 => _ = self.call_again(),
            19..=22 => self.call_static(),
            23..=26 => _ = self.call_object(),
            27 => self.throw_and_catch(),
            28 if self.one_in(2) => self.initialize_class(),
            28 => self.construct(),
            29 | 30 => self.branch(),
            _ => self.repeat(),
        }
    }

    /// A string. Its length is even unless a secret in it is varied.
    fn text(&mut self, is_secret: bool) -> Variable {
        let expression =
            if is_secret { format!("static {SOURCE}()") } else { format!("\"{:04}\"", self.names) };
        let object = self.add_object(&["String"], Vec::new());
        self.objects[object].is_secret = is_secret;
        self.define("String", object, expression)
    }

    fn some_text(&mut self) -> Variable {
        let known = self.variable(|object| object.is("String")).filter(|_| self.one_in(2));
        known.unwrap_or_else(|| {
            let is_secret = !self.one_in(5);
            self.text(is_secret)
        })
    }

    /// Goes some way into the heap from a variable or the static fields. `None` stands for those.
    fn wander(&mut self) -> Option<Variable> {
        let mut at = self.variable(|object| !object.is("String")).filter(|_| !self.one_in(6));
        while !self.one_in(3) {
            let contents = &self.objects[at.as_ref().map_or(STATICS, |at| at.object)].contents;
            let slots = contents.iter().filter(|(_, object)| !self.objects[**object].is("String"));
            let slots: Vec<_> = slots.map(|(slot, _)| slot.clone()).collect();
            let Some(slot) = self.pick(&slots) else { break };
            at = Some(self.load(at.as_ref(), &slot));
        }
        at
    }

    /// Puts one object into another.
    fn link(&mut self) -> Option<()> {
        let container = if self.one_in(3) { Some(self.allocate()) } else { self.wander() };
        let known =
            self.variable(|object| !object.is("String") && !object.is("Main")).filter(|_| !self.one_in(3));
        let value = known.unwrap_or_else(|| self.allocate());
        self.store(container.as_ref(), &value)
    }

    /// Puts a string somewhere.
    fn plant(&mut self) -> Option<()> {
        let container = self.wander();
        let text = self.some_text();
        self.store(container.as_ref(), &text)
    }

    /// The paths from an object to a string or builder, without cycles.
    fn paths(&self, from: usize, visited: &mut Vec<usize>) -> Vec<(Vec<Slot>, bool)> {
        let object = &self.objects[from];
        if object.is("String") || object.is("StringBuilder") {
            return vec![(Vec::new(), object.is_secret)];
        }
        let mut paths = Vec::new();
        visited.push(from);
        for (slot, &inner) in &object.contents {
            if !visited.contains(&inner) {
                let further = self.paths(inner, visited).into_iter();
                paths.extend(further.map(|(path, secret)| ([vec![slot.clone()], path].concat(), secret)));
            }
        }
        visited.pop();
        paths
    }

    /// Fetches a string from the heap: mostly a secret one, and the deeper of two.
    fn fetch(&mut self) -> Option<Variable> {
        let wants_secret = !self.one_in(4);
        let mut routes = Vec::new();
        for root in self.frame.variables.iter().cloned().map(Some).chain([None]) {
            let paths = self.paths(root.as_ref().map_or(STATICS, |root| root.object), &mut Vec::new());
            let wanted = paths.into_iter().filter(|&(_, is_secret)| is_secret == wants_secret);
            routes.extend(wanted.map(|(path, _)| (root.clone(), path)));
        }
        let two = [self.pick(&routes)?, self.pick(&routes)?];
        let (root, path) = two.into_iter().max_by_key(|(_, path)| path.len())?;
        let leaf = path.iter().fold(root, |at, slot| Some(self.load(at.as_ref(), slot)))?;
        if self.objects[leaf.object].is("String") {
            return Some(leaf);
        }
        let ty = if self.one_in(3) { "Object" } else { "StringBuilder" };
        let builder = self.cast(&leaf, ty);
        Some(self.derived_text(&leaf, format!("virtual <{ty}: String toString()>({builder})")))
    }

    fn derived_text(&mut self, from: &Variable, expression: String) -> Variable {
        let object = self.add_object(&["String"], Vec::new());
        self.objects[object].is_secret = self.objects[from.object].is_secret;
        self.define("String", object, expression)
    }

    fn drain(&mut self) {
        let scope = self.frame.variables.len();
        if let Some(text) = self.fetch() {
            let mut text = self.cast(&text, "String");
            if self.one_in(4) {
                text = self.temporary(format!("static <Store: String same(String)>({text})"));
            }
            self.emit(format!("static {SINK}(\"tag\", {text})"));
        }
        self.frame.variables.truncate(scope);
    }

    fn reassign(&mut self) -> Option<()> {
        let at = self.random.below(self.frame.variables.len().max(1));
        let old = self.frame.variables.get(at).filter(|old| old.name != "this")?.clone();
        let new = self.variable(|object| object.is(&old.ty))?;
        let name = self.cast(&new, &old.ty);
        self.emit(format!("{} = {name}", old.name));
        self.frame.variables[at].object = new.object;
        Some(())
    }

    /// Makes a string from another, by the library or by way of numbers.
    fn compute(&mut self) -> Option<Variable> {
        let from = self.fetch()?;
        let text = self.cast(&from, "String");
        if self.one_in(2) {
            return Some(
                self.derived_text(&from, format!("virtual <String: String concat(String)>(\"ab\", {text})")),
            );
        }
        let length = self.temporary(format!("virtual <String: int length()>({text})"));
        let (sum, array) = (self.temporary(format!("{length} + 10")), self.temporary("new int[3]"));
        let (put, get) = (self.number(1), self.number(1));
        self.emit(format!("primitive {array}[{put}] = {sum}"));
        let number = self.temporary(format!("primitive {array}[{get}]"));
        Some(self.derived_text(&from, format!("static <String: String valueOf(int)>({number})")))
    }

    /// A literal, a constant that takes some working out, or a value that only the run knows.
    fn number(&mut self, value: usize) -> String {
        match self.random.below(7) {
            2 => {
                let name = self.name("constant");
                self.add_method(
                    heap::STORE,
                    &format!("static int {name}(int p)"),
                    &[format!("p = p + {value}"), "return p".into()],
                );
                self.temporary(format!("static <Store: int {name}(int)>(0)"))
            }
            3 => {
                self.emit(format!("<Store: int number> = {value}"));
                self.temporary("<Store: int number>")
            }
            0 => {
                let one = self.temporary(format!("static {ONE}()"));
                self.temporary(format!("{one} * {value}"))
            }
            1 => self.temporary(format!("{} - 2", value + 2)),
            _ => value.to_string(),
        }
    }
}
