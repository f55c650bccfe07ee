//! Class definitions. What makes Android refuse a whole file is an error here too.

use super::budget::Budget;
use super::pools::{Pools, need, string};
use crate::dex::{CatchTable, ClassItem, Dex, MemberItem, Value};
use crate::error::Result;
use crate::ir::{Access, BodyRef, ClassDef, FieldDef, Initial, MethodDef, TypeId};

/// Appends the classes of `dex`, whose bodies will be found under the number `member`.
pub(super) fn read(
    dex: Dex,
    member: u32,
    pools: &Pools,
    budget: &mut Budget,
    classes: &mut Vec<ClassDef>,
) -> Result<()> {
    budget.spend_on::<ClassDef>(dex.header.classes.count as usize)?;
    classes.reserve(dex.header.classes.count as usize);
    let mut reader = Reader { dex, member, pools, budget, class: 0, table: CatchTable::default() };
    for index in 0..dex.header.classes.count {
        reader.class = index;
        classes.push(reader.class()?);
    }
    Ok(())
}

struct Reader<'a> {
    dex: Dex<'a>,
    member: u32,
    pools: &'a Pools,
    budget: &'a mut Budget,
    /// The index of the class being read.
    class: u32,
    table: CatchTable,
}

impl Reader<'_> {
    fn need<T>(&self, value: Option<T>) -> Result<T> {
        need(value, "class", self.class)
    }

    fn ty(&self, index: u32) -> Result<TypeId> {
        self.need(self.pools.ty(index))
    }

    fn string(&mut self, index: u32) -> Result<Box<str>> {
        Ok(string(self.dex, index, self.budget)?.into())
    }

    fn class(&mut self) -> Result<ClassDef> {
        let dex = self.dex;
        let item = self.need(dex.class(self.class))?;
        let interfaces = self.need(dex.type_list(item.interfaces))?;
        self.budget.spend_on::<TypeId>(interfaces.len())?;
        let mut members = self.need(dex.members(&item))?;
        let [statics, instance, direct, overridable] = members.counts;
        let (field_count, method_count) =
            (statics as usize + instance as usize, direct as usize + overridable as usize);
        self.budget.spend_on::<FieldDef>(field_count)?;
        self.budget.spend_on::<MethodDef>(method_count)?;

        let mut fields = Vec::with_capacity(field_count);
        for count in [statics, instance] {
            for field in members.fields(count) {
                fields.push(self.need(field.and_then(|field| self.field(&item, field)))?);
            }
        }
        for (field, value) in
            fields[..statics as usize].iter_mut().zip(self.need(dex.values(item.static_values))?)
        {
            field.initial = self.initial(self.need(value)?)?;
        }

        let annotations = self.need(dex.method_annotations(&item))?;
        let mut methods = Vec::with_capacity(method_count);
        for count in [direct, overridable] {
            for method in members.methods(count) {
                let method = self.need(method)?;
                let types = self.need(annotations.of(method.index))?;
                self.budget.spend_on::<TypeId>(types.len())?;
                let types = types.flatten().map(|ty| self.ty(ty)).collect::<Result<_>>()?;
                methods.push(self.method(&item, method, types)?);
            }
        }
        Ok(ClassDef {
            name: self.ty(item.name)?,
            access: Access(item.access),
            superclass: item.superclass.map(|ty| self.ty(ty)).transpose()?,
            interfaces: interfaces.map(|ty| self.ty(ty)).collect::<Result<_>>()?,
            source_file: item.source_file.map(|index| self.string(index)).transpose()?,
            fields,
            methods,
        })
    }

    fn field(&self, class: &ClassItem, item: MemberItem) -> Option<FieldDef> {
        self.dex.field(item.index).filter(|id| id.class == class.name)?;
        Some(FieldDef { field: self.pools.field(item.index)?, access: Access(item.access), initial: None })
    }

    fn initial(&mut self, value: Value) -> Result<Option<Initial>> {
        Ok(match value {
            Value::Number(0) | Value::Proto(_) | Value::Handle(_) => None,
            Value::Number(number) => Some(Initial::Number(number)),
            Value::String(index) => Some(Initial::String(self.string(index)?)),
            Value::Type(index) => Some(Initial::Class(self.ty(index)?)),
        })
    }

    fn method(
        &mut self,
        class: &ClassItem,
        item: MemberItem,
        annotations: Box<[TypeId]>,
    ) -> Result<MethodDef> {
        self.need(self.dex.method(item.index).filter(|id| id.class == class.name))?;
        let (method, shape) = self.need(self.pools.method(item.index))?;
        self.budget.spend_on::<TypeId>(shape.parameters as usize)?;
        let body = (item.code != 0).then_some(BodyRef { file: self.member, offset: item.code });
        if let Some(code) = body.and_then(|body| self.dex.code(body.offset)) {
            self.budget.spend_on_body(self.dex, self.pools, &code, &mut self.table)?;
        }
        Ok(MethodDef { method, access: Access(item.access), annotations, body })
    }
}
