//! Objects of every kind, and the statements that read and write them.

use std::collections::BTreeMap;

use super::{Generator, STATICS, Variable};

pub(super) const MAIN: &str = "public class Main extends android.app.Activity";
pub(super) const STORE: &str = "public class Store";
const LIST: &str = "java.util.List";
const MAP: &str = "java.util.Map";
const LENGTH: usize = 2;

/// Types and names.
pub(super) type Fields = &'static [(&'static str, &'static str)];

pub(super) const SMALL: Fields =
    &[("String", "text"), ("Object", "item"), ("StringBuilder", "buffer"), ("Small", "next"), ("Few", "few")];
/// With no `Object` among them.
const TYPED: Fields =
    &[("String", "text"), (LIST, "list"), ("Typed", "typed"), ("Large", "large"), ("Runnable", "job")];
const CHILD: Fields = &[("Object", "extra")];
const FAILURE: Fields = &[("String", "text"), ("Object", "item")];
/// So many, and none of them an `Object`, that each is one cell for all instances.
pub(super) const LARGE: Fields = &[
    ("String", "text"),
    ("StringBuilder", "buffer"),
    ("Small", "next"),
    ("Large", "large"),
    (LIST, "list"),
    (MAP, "map"),
    ("String[]", "words"),
    ("Few", "few"),
    ("Typed", "typed"),
    ("Wide", "wide"),
    ("Runnable", "job"),
];

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slot {
    Field { owner: String, ty: String, name: String },
    Element { ty: String, index: usize },
    Item(usize),
    Entry(usize),
    Message,
}

impl Slot {
    fn ty(&self) -> &str {
        match self {
            Self::Field { ty, .. } | Self::Element { ty, .. } => ty,
            Self::Item(_) | Self::Entry(_) => "Object",
            Self::Message => "String",
        }
    }
}

pub(super) fn slots(owner: &str, fields: Fields) -> Vec<Slot> {
    let slot =
        |&(ty, name): &(&str, &str)| Slot::Field { owner: owner.into(), ty: ty.into(), name: name.into() };
    fields.iter().map(slot).collect()
}

#[derive(Clone)]
pub(super) struct Object {
    /// Its class, and then each supertype up to `Object`.
    pub types: Vec<String>,
    /// Where it can be written.
    slots: Vec<Slot>,
    pub contents: BTreeMap<Slot, usize>,
    pub is_secret: bool,
}

impl Object {
    pub fn is(&self, ty: &str) -> bool {
        self.types.iter().any(|other| other == ty)
    }
}

impl Generator {
    pub(super) fn declare(&mut self, header: &str, modifiers: &str, fields: Fields) {
        let fields = fields.iter().map(|(ty, name)| format!("  {modifiers} {ty} {name}\n"));
        self.classes.entry(header.to_owned()).or_default().extend(fields);
    }

    /// Gives the activity.
    pub(super) fn declare_fixed_classes(&mut self) -> usize {
        let visibility = if self.one_in(2) { "public" } else { "" };
        self.declare("public class Small", visibility, SMALL);
        self.declare("public class Child extends Small", visibility, CHILD);
        self.declare("public class Large", visibility, LARGE);
        self.declare("public class Typed", visibility, TYPED);
        self.declare("public class Failure extends RuntimeException", visibility, FAILURE);
        self.declare(MAIN, visibility, SMALL);
        self.declare(STORE, "static", SMALL);
        self.declare(STORE, "static", &[("int", "calls"), ("int", "number")]);
        self.declare_call_types();
        assert_eq!(self.add_object(&["Store"], slots("Store", SMALL)), STATICS);
        self.add_object(&["Main"], slots("Main", SMALL))
    }

    pub(super) fn add_object(&mut self, types: &[&str], slots: Vec<Slot>) -> usize {
        let types = types.iter().chain(&["Object"]).map(|&ty| ty.to_owned()).collect();
        self.objects.push(Object { types, slots, contents: BTreeMap::new(), is_secret: false });
        self.objects.len() - 1
    }

    pub(super) fn instance(&mut self, types: &[&str], slots: Vec<Slot>) -> Variable {
        let object = self.add_object(types, slots);
        self.define(types[0], object, format!("new {}", types[0]))
    }

    /// The constructor is `Object`'s, as it is after an optimizer has inlined the class's own.
    pub(super) fn plain_instance(&mut self, types: &[&str], slots: Vec<Slot>) -> Variable {
        let variable = self.instance(types, slots);
        self.emit(format!("direct <Object: void <init>()>({})", variable.name));
        variable
    }

    fn library_instance(&mut self, types: &[&str], slots: Vec<Slot>) -> Variable {
        let variable = self.instance(types, slots);
        self.emit(format!("direct <{}: void <init>()>({})", types[0], variable.name));
        variable
    }

    fn array(&mut self, types: &[&str]) -> Variable {
        let element = &types[0][..types[0].len() - 2];
        let slots = (0..LENGTH).map(|index| Slot::Element { ty: element.to_owned(), index }).collect();
        let object = self.add_object(types, slots);
        let first = self.variable(|object| object.is(element)).filter(|_| self.one_in(4));
        let Some(first) = first else {
            return self.define(types[0], object, format!("new {element}[{LENGTH}]"));
        };
        self.objects[object]
            .contents
            .insert(Slot::Element { ty: element.to_owned(), index: 0 }, first.object);
        let first = self.cast(&first, element);
        self.define(types[0], object, format!("new {} {{{first}, null}}", types[0]))
    }

    pub(super) fn allocate(&mut self) -> Variable {
        match self.random.below(20) {
            0 | 1 => self.plain_instance(&["Small"], slots("Small", SMALL)),
            17 | 18 => self.plain_instance(&["Typed"], slots("Typed", TYPED)),
            2 => {
                // An inherited field can be named by either class.
                let inherited = slots(if self.one_in(2) { "Small" } else { "Child" }, SMALL);
                self.plain_instance(&["Child", "Small"], [inherited, slots("Child", CHILD)].concat())
            }
            3 | 4 => self.plain_instance(&["Large"], slots("Large", LARGE)),
            5..=7 => self.library_instance(&["StringBuilder"], Vec::new()),
            8 | 9 => self.library_instance(&["java.util.ArrayList", LIST], vec![Slot::Item(0)]),
            10 | 11 => {
                self.library_instance(&["java.util.HashMap", MAP], (0..LENGTH).map(Slot::Entry).collect())
            }
            12 => self.array(&["Object[]"]),
            13 => self.array(&["String[]"]),
            15 | 16 => {
                let (outer, inner) = (self.array(&["Object[][]"]), self.array(&["Object[]"]));
                self.store(Some(&outer), &inner);
                outer
            }
            14 => self.callable(),
            _ => self.exception(),
        }
    }

    pub(super) fn exception(&mut self) -> Variable {
        if self.one_in(2) {
            return self.instance(&["Failure", "RuntimeException", "Throwable"], slots("Failure", FAILURE));
        }
        let message = self.some_text();
        let text = self.cast(&message, "String");
        let exception = self.instance(&["RuntimeException", "Throwable"], Vec::new());
        self.emit(format!("direct <RuntimeException: void <init>(String)>({}, {text})", exception.name));
        self.objects[exception.object].contents.insert(Slot::Message, message.object);
        exception
    }

    fn key(&mut self, key: usize) -> String {
        if self.one_in(3) {
            let number = self.number(key);
            return self.temporary(format!("static <String: String valueOf(int)>({number})"));
        }
        format!("\"{key}\"")
    }

    /// With no container, the slot is a static field.
    pub(super) fn load(&mut self, container: Option<&Variable>, slot: &Slot) -> Variable {
        let expression = match (slot, container) {
            (Slot::Field { owner, ty, name }, None) => format!("<{owner}: {ty} {name}>"),
            (Slot::Field { owner, ty, name }, Some(object)) => {
                format!("{}.<{owner}: {ty} {name}>", self.cast(object, owner))
            }
            (Slot::Element { ty, index }, Some(array)) => {
                format!("{}[{}]", self.cast(array, &format!("{ty}[]")), self.number(*index))
            }
            (Slot::Item(0), Some(list)) if self.one_in(3) => {
                let list = self.cast(list, LIST);
                let iterator =
                    self.temporary(format!("virtual <{LIST}: java.util.Iterator iterator()>({list})"));
                format!("virtual <java.util.Iterator: Object next()>({iterator})")
            }
            (Slot::Item(index), Some(list)) => {
                format!(
                    "virtual <{LIST}: Object get(int)>({}, {})",
                    self.cast(list, LIST),
                    self.number(*index)
                )
            }
            (Slot::Entry(key), Some(map)) => {
                format!("virtual <{MAP}: Object get(Object)>({}, {})", self.cast(map, MAP), self.key(*key))
            }
            (Slot::Message, Some(exception)) => {
                format!("virtual <Throwable: String getMessage()>({})", self.cast(exception, "Throwable"))
            }
            (_, None) => unreachable!("only fields are static"),
        };
        let object = self.objects[container.map_or(STATICS, |container| container.object)].contents[slot];
        self.define(slot.ty(), object, expression)
    }

    /// Writes into any slot that the value fits.
    pub(super) fn store(&mut self, container: Option<&Variable>, value: &Variable) -> Option<()> {
        let target = container.map_or(STATICS, |container| container.object);
        if self.objects[target].is("StringBuilder") {
            return self.append(container?, value);
        }
        let fitting =
            self.objects[target].slots.iter().filter(|slot| self.objects[value.object].is(slot.ty()));
        let mut slot = self.pick(&fitting.cloned().collect::<Vec<_>>())?;
        let name = self.cast(value, slot.ty());
        let line = match (&mut slot, container) {
            (Slot::Field { owner, ty, name: field }, None) => format!("<{owner}: {ty} {field}> = {name}"),
            (Slot::Field { owner, ty, name: field }, Some(object)) => {
                format!("{}.<{owner}: {ty} {field}> = {name}", self.cast(object, owner))
            }
            (Slot::Element { ty, index }, Some(array)) => {
                format!("{}[{}] = {name}", self.cast(array, &format!("{ty}[]")), self.number(*index))
            }
            (Slot::Item(_), Some(list)) if !self.objects[target].contents.is_empty() && self.one_in(3) => {
                format!(
                    "virtual <{LIST}: Object set(int,Object)>({}, {}, {name})",
                    self.cast(list, LIST),
                    self.number(0)
                )
            }
            (Slot::Item(index), Some(list)) => {
                *index = self.objects[target].contents.len();
                format!("virtual <{LIST}: boolean add(Object)>({}, {name})", self.cast(list, LIST))
            }
            (Slot::Entry(key), Some(map)) => {
                let (map, key) = (self.cast(map, MAP), self.key(*key));
                format!("virtual <{MAP}: Object put(Object,Object)>({map}, {key}, {name})")
            }
            _ => return None,
        };
        self.emit(line);
        self.objects[target].contents.insert(slot, value.object);
        Some(())
    }

    /// Has the library copy a container. The copy shares the elements.
    pub(super) fn copy(&mut self) -> Option<()> {
        let is_container = |object: &Object| object.is(LIST) || object.is(MAP) || object.is("Object[]");
        let original = self.variable(is_container).unwrap_or_else(|| self.allocate());
        is_container(&self.objects[original.object]).then_some(())?;
        let text = self.some_text();
        self.store(Some(&original), &text);
        let Object { types, slots, mut contents, .. } = self.objects[original.object].clone();
        let (class, name) = (&*types[0], self.cast(&original, &types[0]));
        let copy = match class {
            "Object[]" if self.one_in(2) => {
                let (copy, slot) = (self.add_object(&[class], slots.clone()), &slots[0]);
                let array = self.define(class, copy, format!("new Object[{LENGTH}]")).name;
                self.emit(format!(
                    "static <System: void arraycopy(Object,int,Object,int,int)>({name}, 0, {array}, 1, 1)"
                ));
                contents = contents.get(slot).map(|&first| (slots[1].clone(), first)).into_iter().collect();
                copy
            }
            "Object[]" => {
                let copy = self.add_object(&[class], slots);
                self.define("Object", copy, format!("virtual <Object[]: Object clone()>({name})")).object
            }
            "java.util.HashMap" => {
                let copy = self.library_instance(&[class, MAP], slots);
                self.emit(format!("virtual <{MAP}: void putAll({MAP})>({}, {name})", copy.name));
                copy.object
            }
            _ => {
                let copy = self.instance(&[class, LIST], slots);
                self.emit(format!(
                    "direct <{class}: void <init>(java.util.Collection)>({}, {name})",
                    copy.name
                ));
                copy.object
            }
        };
        self.objects[copy].contents = contents;
        // A drain would often take the original.
        let only_copy = self.frame.variables[self.frame.variables.len() - 1..].to_vec();
        let all = std::mem::replace(&mut self.frame.variables, only_copy);
        self.drain();
        self.frame.variables = all;
        Some(())
    }

    fn append(&mut self, builder: &Variable, value: &Variable) -> Option<()> {
        self.objects[value.object].is("String").then_some(())?;
        let (name, text) = (self.cast(builder, "StringBuilder"), self.cast(value, "String"));
        let call = format!("virtual <StringBuilder: StringBuilder append(String)>({name}, {text})");
        self.define("StringBuilder", builder.object, call);
        self.objects[builder.object].is_secret |= self.objects[value.object].is_secret;
        Some(())
    }
}
