//! The few methods of the platform that programs call, as the platform runs them.

use super::values::{Data, Value, Via};
use super::{Machine, Outcome, ill_formed, number};
use crate::soundness::generator::{INPUT, ONE, SINK, SOURCE};

/// The slot for a builder's text, an exception's message, a thread's job or an iterator's list.
const INNER: &str = "inner";

fn spell(value: &Value) -> &str {
    if let Data::Text(text) = &value.data { text } else { "null" }
}

impl Machine<'_> {
    pub(super) fn library(&mut self, signature: &str, arguments: &[Value]) -> Outcome {
        let (line, nothing) = (self.line, Value::number(0));
        let short = signature.replace("java.lang.", "").replace("java.util.", "");
        Ok(match (&*short, arguments) {
            _ if signature == SOURCE => {
                self.observed.sources.insert(line);
                let secret =
                    Value::text(if self.inputs.varied_source == Some(line) { "odd" } else { "even" });
                Value { sources: [line].into(), ..secret }
            }
            (_, [_, message]) if signature == SINK => {
                self.observed.outputs.entry(line).or_default().push(spell(message).to_owned());
                for &source in &message.sources {
                    self.observed.flows.entry((source, line)).or_default().extend(&message.route);
                }
                nothing
            }
            _ if signature == ONE => Value::number(1).via([Via::Computed]),
            _ if signature == INPUT => Value::number(self.inputs.public),
            ("<StringBuilder: void <init>()>", [builder]) => self.keep(builder, Value::text(""))?,
            ("<ArrayList: void <init>()>" | "<HashMap: void <init>()>" | "<Object: void <init>()>", _) => {
                nothing
            }
            ("<ArrayList: void <init>(Collection)>" | "<Map: void putAll(Map)>", [to, from]) => {
                self.copy(to, from)?
            }
            ("<Object[]: Object clone()>", [array]) => {
                let class = self.class_of(array).to_owned();
                let copy = self.allocate(&class, 0);
                self.copy(&copy, array)?
            }
            ("<System: void arraycopy(Object,int,Object,int,int)>", [from, first, to, place, count])
                if number(count)? == 1 =>
            {
                let ((from, first), (to, place)) =
                    (self.element(from.clone(), first)?, self.element(to.clone(), place)?);
                let element = self.load(&from, &first)?;
                self.store(&to, &place, element.via([Via::LibraryCopy])).map(|()| nothing)?
            }
            ("<List: Object set(int,Object)>", [list, index, item]) => {
                let (list, slot) = self.element(list.clone(), index)?;
                let before = self.load(&list, &slot)?;
                self.store(&list, &slot, item.clone()).map(|()| before)?
            }
            (
                "<RuntimeException: void <init>(String)>" | "<Thread: void <init>(Runnable)>",
                [object, inner],
            ) => self.keep(object, inner.clone())?,
            ("<Throwable: String getMessage()>", [exception]) => self.load(exception, INNER)?,
            ("<Thread: void start()>", [thread]) => {
                let job = self.load(thread, INNER)?;
                self.call_back(job, "run").map_err(Self::uncaught)?
            }
            ("<String: int length()>", [text]) => Value::number(spell(text).len() as i32).and(text),
            ("<String: String valueOf(int)>", [value]) => Value::text(&number(value)?.to_string()).and(value),
            ("<String: String concat(String)>", [_, last]) if last.is_null() => self.fault()?,
            ("<String: String concat(String)>", [first, last]) => self.join(first, last)?,
            ("<String: String valueOf(Object)>", [object]) if object.is_null() => Value::text("null"),
            ("<String: String valueOf(Object)>", [object]) => self.call_back(object.clone(), "toString")?,
            ("<StringBuilder: StringBuilder append(String)>", [builder, text]) => {
                let before = self.load(builder, INNER)?;
                let after = self.join(&before, text)?;
                self.keep(builder, after)?;
                builder.clone()
            }
            ("<StringBuilder: String toString()>" | "<Object: String toString()>", [object]) => {
                self.describe(object)?
            }
            ("<List: boolean add(Object)>", [list, item]) => {
                let object = self.object(list)?;
                self.store(list, &self.heap[object].length.to_string(), item.clone())?;
                self.heap[object].length += 1;
                Value::number(1)
            }
            ("<List: Object get(int)>", [list, index]) => self.item(list.clone(), index)?,
            ("<List: Iterator iterator()>", [list]) => {
                let iterator = self.allocate("java.util.Iterator", 0);
                self.keep(&iterator, list.clone())?;
                iterator
            }
            ("<Iterator: Object next()>", [iterator]) => {
                let (object, list) = (self.object(iterator)?, self.load(iterator, INNER)?);
                self.heap[object].length += 1;
                self.item(list, &Value::number(self.heap[object].length - 1))?
            }
            ("<Map: Object get(Object)>", [map, key]) => {
                self.load(map, spell(key))?.via([Via::Map]).via(key.route.get(&Via::Computed).copied())
            }
            ("<Map: Object put(Object,Object)>", [map, key, value]) => {
                let before = self.load(map, spell(key))?;
                self.store(map, spell(key), value.clone().via(key.route.get(&Via::Computed).copied()))?;
                before
            }
            _ => return ill_formed(format!("no meaning is given to {signature}")),
        })
    }

    fn keep(&mut self, object: &Value, inner: Value) -> Outcome {
        self.store(object, INNER, inner).map(|()| Value::number(0))
    }

    fn copy(&mut self, to: &Value, from: &Value) -> Outcome {
        let (original, copy) = (self.object(from)?, self.object(to)?);
        self.heap[copy].length = self.heap[original].length;
        for slot in self.heap[original].slots.keys().cloned().collect::<Vec<_>>() {
            let element = self.load(from, &slot)?;
            self.store(to, &slot, element.via([Via::LibraryCopy]))?;
        }
        Ok(to.clone())
    }

    fn join(&mut self, first: &Value, last: &Value) -> Outcome {
        const MAX_LENGTH: usize = 1 << 12;
        let text = [spell(first), spell(last)].concat();
        if text.len() > MAX_LENGTH {
            Err(super::Stop::Ended)
        } else {
            Ok(Value::text(&text).and(first).and(last))
        }
    }

    fn item(&mut self, list: Value, index: &Value) -> Outcome {
        let (list, slot) = self.element(list, index)?;
        Ok(self.load(&list, &slot)?.via([Via::List]))
    }

    /// `toString` of an object that does not override it.
    fn describe(&mut self, object: &Value) -> Outcome {
        match self.class_of(object) {
            "java.lang.String" => Ok(object.clone()),
            "java.lang.StringBuilder" => Ok(self.load(object, INNER)?.via([Via::Builder])),
            _ => Ok(Value::text("object")),
        }
    }

    fn call_back(&mut self, object: Value, name: &str) -> Outcome {
        let ancestors = self.classes.ancestors(self.class_of(&object));
        match ancestors.iter().find_map(|class| self.classes.method_named(class, name)) {
            Some(method) => {
                Ok(self.invoke(method, vec![object.via([Via::PlatformType])])?.via([Via::PlatformType]))
            }
            None => self.describe(&object),
        }
    }
}
