//! What one DEX file's indices mean in the app's shared [`Names`].

use std::borrow::Cow;

use super::budget::Budget;
use crate::dex::{Dex, Value};
use crate::error::{Error, Result};
use crate::ir::{
    CallKind, Const, FieldRef, FieldRefId, Handle, MethodRef, MethodRefId, NameId, Names, Proto, ProtoId,
    Selector, TypeId, is_descriptor,
};

/// What a call needs to know of its prototype, kept at hand.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shape {
    pub proto: ProtoId,
    pub parameters: u32,
    pub has_wide_parameter: bool,
    pub has_result: bool,
}

pub(super) struct Site {
    pub bootstrap: Handle,
    pub name: NameId,
    pub shape: Shape,
    pub constants: Vec<Value>,
    /// What lifting one use of the site costs.
    pub cost: u64,
}

#[derive(Default)]
pub(super) struct Pools {
    types: Vec<TypeId>,
    protos: Vec<Shape>,
    fields: Vec<FieldRefId>,
    methods: Vec<(MethodRefId, Shape)>,
    /// Android checks a handle or call site only when code uses it.
    handles: Vec<Option<Handle>>,
    call_sites: Vec<Option<Site>>,
}

/// Names the item that could not be read.
pub(super) fn need<T>(value: Option<T>, item: &str, index: u32) -> Result<T> {
    value.ok_or_else(|| Error::new(format_args!("{item} {index} is malformed")))
}

pub(super) fn string<'a>(dex: Dex<'a>, index: u32, budget: &mut Budget) -> Result<Cow<'a, str>> {
    budget.spend(dex.string_cost(index))?;
    Ok(need(dex.string(index), "string", index)?.text())
}

impl Pools {
    pub fn intern(dex: Dex, names: &mut Names, budget: &mut Budget) -> Result<Self> {
        let header = dex.header;
        budget.spend(header.records() * size_of::<MethodRef>() as u64)?;
        names.reserve(
            [header.types.count, header.protos.count, header.fields.count, header.methods.count]
                .map(|count| count as usize),
        );
        let name_ids = vec![None; header.strings.count as usize];
        let mut interner = Interner { dex, names, budget, name_ids, pools: Self::default() };
        interner.pools.types = interner.table(header.types.count, Interner::ty)?;
        interner.pools.protos = interner.table(header.protos.count, Interner::proto)?;
        interner.pools.fields = interner.table(header.fields.count, Interner::field)?;
        interner.pools.methods = interner.table(header.methods.count, Interner::method)?;
        interner.pools.handles = interner.table(header.handles.count, |this, at| Ok(this.handle(at)))?;
        interner.pools.call_sites = interner.table(header.call_sites.count, Interner::call_site)?;
        Ok(interner.pools)
    }

    #[inline]
    pub fn ty(&self, index: u32) -> Option<TypeId> {
        self.types.get(index as usize).copied()
    }

    pub fn proto(&self, index: u32) -> Option<Shape> {
        self.protos.get(index as usize).copied()
    }

    #[inline]
    pub fn field(&self, index: u32) -> Option<FieldRefId> {
        self.fields.get(index as usize).copied()
    }

    #[inline]
    pub fn method(&self, index: u32) -> Option<(MethodRefId, Shape)> {
        self.methods.get(index as usize).copied()
    }

    pub fn handle(&self, index: u32) -> Option<Handle> {
        *self.handles.get(index as usize)?
    }

    pub fn call_site(&self, index: u32) -> Option<&Site> {
        self.call_sites.get(index as usize)?.as_ref()
    }

    /// A string is appended to `text`.
    pub fn constant(&self, dex: Dex, value: Value, text: &mut String) -> Option<Const> {
        Some(match value {
            Value::Number(number) => Const::Number(number),
            Value::Proto(index) => Const::MethodType(self.proto(index)?.proto),
            Value::Handle(index) => Const::Handle(self.handle(index)?),
            Value::String(index) => Const::string(&dex.string(index)?.text(), text),
            Value::Type(index) => Const::Class(self.ty(index)?),
        })
    }
}

struct Interner<'a> {
    dex: Dex<'a>,
    names: &'a mut Names,
    budget: &'a mut Budget,
    /// By string index.
    name_ids: Vec<Option<NameId>>,
    pools: Pools,
}

impl Interner<'_> {
    fn table<T>(&mut self, count: u32, read: impl Fn(&mut Self, u32) -> Result<T>) -> Result<Vec<T>> {
        let mut table = Vec::with_capacity(count as usize);
        for index in 0..count {
            table.push(read(self, index)?);
        }
        Ok(table)
    }

    fn name(&mut self, index: u32) -> Result<NameId> {
        match need(self.name_ids.get_mut(index as usize), "string", index)? {
            Some(name) => Ok(*name),
            unseen => Ok(*unseen.insert(self.names.intern_name(&string(self.dex, index, self.budget)?))),
        }
    }

    fn ty(&mut self, index: u32) -> Result<TypeId> {
        let descriptor = string(self.dex, need(self.dex.type_string(index), "type", index)?, self.budget)?;
        need(is_descriptor(&descriptor).then(|| self.names.intern_type(&descriptor)), "type", index)
    }

    fn proto(&mut self, index: u32) -> Result<Shape> {
        let (result, types) = need(self.dex.proto(index), "prototype", index)?;
        self.budget.spend_on::<TypeId>(types.len())?;
        let mut parameters = Vec::with_capacity(types.len());
        for ty in types {
            parameters.push(need(self.pools.ty(ty), "prototype", index)?);
        }
        let result = need(self.pools.ty(result), "prototype", index)?;
        Ok(Shape {
            parameters: parameters.len() as u32,
            has_wide_parameter: parameters.iter().any(|&ty| self.names.is_wide(ty)),
            has_result: self.names.descriptor(result) != "V",
            proto: self.names.intern_proto(Proto { result, parameters: parameters.into() }),
        })
    }

    fn field(&mut self, index: u32) -> Result<FieldRefId> {
        let id = need(self.dex.field(index), "field", index)?;
        let (class, ty) = need(self.pools.ty(id.class).zip(self.pools.ty(id.signature)), "field", index)?;
        let name = self.name(id.name)?;
        Ok(self.names.intern_field(FieldRef { class, name, ty }))
    }

    fn method(&mut self, index: u32) -> Result<(MethodRefId, Shape)> {
        let id = need(self.dex.method(index), "method", index)?;
        let (class, shape) =
            need(self.pools.ty(id.class).zip(self.pools.proto(id.signature)), "method", index)?;
        let selector = Selector { name: self.name(id.name)?, proto: shape.proto };
        Ok((self.names.intern_method(MethodRef { class, selector }), shape))
    }

    fn handle(&self, index: u32) -> Option<Handle> {
        let (kind, member) = self.dex.handle(index)?;
        let method = || self.pools.method(member).map(|(method, _)| method);
        Some(match kind {
            0 | 2 => Handle::Put { field: self.pools.field(member)?, is_static: kind == 0 },
            1 | 3 => Handle::Get { field: self.pools.field(member)?, is_static: kind == 1 },
            4 => Handle::Invoke(CallKind::Static, method()?),
            5 | 8 => Handle::Invoke(CallKind::Virtual, method()?),
            6 => Handle::Construct(method()?),
            7 => Handle::Invoke(CallKind::Direct, method()?),
            _ => return None,
        })
    }

    fn call_site(&mut self, index: u32) -> Result<Option<Site>> {
        let Some(values) = self.dex.call_site(index).and_then(|offset| self.dex.values(offset)) else {
            return Ok(None);
        };
        self.budget.spend_on::<Value>(values.len())?;
        let values = values.collect::<Option<Vec<_>>>().unwrap_or_default();
        let [Value::Handle(handle), Value::String(name), Value::Proto(proto), ref constants @ ..] =
            values[..]
        else {
            return Ok(None);
        };
        let Some((bootstrap, shape)) = self.pools.handle(handle).zip(self.pools.proto(proto)) else {
            return Ok(None);
        };
        let text = |value: &Value| if let Value::String(at) = *value { self.dex.string_cost(at) } else { 0 };
        let cost = constants.iter().map(|value| size_of::<Const>() as u64 + text(value)).sum();
        Ok(Some(Site { bootstrap, name: self.name(name)?, shape, constants: constants.to_vec(), cost }))
    }
}
