//! Finds the `OPTIONAL`s that an answer does not rest on, and marks their patterns.
//!
//! `node(?x, n) OPTIONAL { edge(?x, ?y) }` has a solution for `?x` whether the edge is true or not. So the edge bears on
//! a row only if the query uses `?y` or shows what was matched. It bears on the existence of a group only if `?y` reaches
//! a key, a filter or a join.

use hashbrown::HashSet;

use super::group::{visit_all, visit_mentioned};
use super::wants::{Wants, outer_expressions};
use crate::syntax::ast::{Bearing, Element, Expr, Select, visit_bound};

type Needed = HashSet<String>;

fn need(value: &Expr, needed: &mut Needed) {
    visit_mentioned(value, &mut |name| _ = needed.insert(name.text.clone()));
}

fn need_all(elements: &[Element], needed: &mut Needed) {
    visit_all(elements, &mut |name| _ = needed.insert(name.text.clone()));
}

/// The names that have been given their value, if any, once these elements are matched.
fn settled(elements: &[Element]) -> Needed {
    let mut names = Needed::new();
    for element in elements {
        match element {
            Element::Optional(_) => {}
            Element::Graph(_, inner) => names.extend(settled(inner)),
            Element::Union(branches) => {
                let common = branches.iter().map(|branch| settled(branch)).reduce(|all, one| &all & &one);
                names.extend(common.unwrap_or_default());
            }
            other => visit_bound(std::slice::from_ref(other), &mut |name| _ = names.insert(name.text.clone())),
        }
    }
    names
}

fn for_each_exists(value: &mut Expr, visit: &mut impl FnMut(&mut [Element])) {
    if let Expr::Exists(group) = value {
        visit(group);
    }
    for operand in value.operands_mut() {
        for_each_exists(operand, visit);
    }
}

fn lessen(elements: &mut [Element], bearing: Bearing) {
    for element in elements {
        match element {
            Element::Pattern(pattern) => pattern.bearing = pattern.bearing.min(bearing),
            Element::Filter(value) => for_each_exists(value, &mut |group| lessen(group, bearing)),
            Element::Optional(inner) | Element::Graph(_, inner) => lessen(inner, bearing),
            Element::Union(branches) => {
                for branch in branches {
                    lessen(branch, bearing);
                }
            }
            Element::Bind(..) | Element::Values(..) => {}
        }
    }
}

/// Gives `bearing` to each `OPTIONAL` that binds nothing which is needed. It works from the last element to the first.
/// `outside` are the names that an `EXISTS` is given.
fn mark(elements: &mut [Element], mut needed: Needed, outside: &Needed, bearing: Bearing) {
    let own = settled(elements);
    for element in elements.iter_mut() {
        if let Element::Filter(condition) = element {
            need(condition, &mut needed);
            for_each_exists(condition, &mut |group| mark(group, Needed::new(), &own, Bearing::Nothing));
        }
    }
    for at in (0..elements.len()).rev() {
        let (before, rest) = elements.split_at_mut(at);
        let mark_inside = |inner: &mut [Element], needed: &Needed| {
            let mut joined = needed.clone();
            need_all(before, &mut joined);
            mark(inner, joined, outside, bearing);
        };
        match &mut rest[0] {
            Element::Filter(_) => continue,
            Element::Bind(_, name) if !needed.contains(&name.text) => continue,
            Element::Optional(inner) => {
                let given = settled(before);
                // Its own CONFIDENCE() must see its own statements.
                let mut matters = bearing == Bearing::Nothing && Wants::of_group(inner).evidence;
                visit_bound(inner, &mut |name| {
                    let text = &name.text;
                    matters |= needed.contains(text) && !given.contains(text) && !outside.contains(text);
                });
                if !matters {
                    lessen(inner, bearing);
                    continue;
                }
                mark_inside(inner, &needed);
            }
            Element::Graph(_, inner) => mark_inside(inner, &needed),
            Element::Union(branches) => {
                for branch in branches {
                    mark_inside(branch, &needed);
                }
            }
            Element::Pattern(_) | Element::Bind(..) | Element::Values(..) => {}
        }
        need_all(&rest[..1], &mut needed);
    }
}

/// The query's `WHERE` group, with the bearing of each pattern.
pub(super) fn marked(select: &Select, wants: &Wants) -> Vec<Element> {
    let mut group = select.source.group.clone();
    let projections = || select.projections.iter().flatten();
    let mut keys = Needed::new();
    for (key, _) in &select.group_by {
        need(key, &mut keys);
    }
    for projection in projections() {
        if let Some(value) = projection.value.as_ref().filter(|_| keys.contains(&projection.name.text)) {
            need(value, &mut keys);
        }
    }
    let mut used = keys.clone();
    used.extend(projections().map(|projection| projection.name.text.clone()));
    for value in outer_expressions(select) {
        need(value, &mut used);
    }
    if select.projections.is_none() {
        need_all(&group, &mut used);
    }
    mark(&mut group, keys, &Needed::new(), Bearing::Row);
    if !wants.every_match {
        mark(&mut group, used, &Needed::new(), Bearing::Nothing);
    }
    group
}
