import { getNamedType, getNullableType, type GraphQLObjectType, isListType, isObjectType } from 'graphql';
import { isAsideName, isBill, isRowsName, roleOf } from '../../../contracts/field-roles';

export function listsOf(type: GraphQLObjectType): string[] {
  const lists = Object.values(type.getFields()).filter((field) => isListType(getNullableType(field.type)));
  return lists.map(({ name }) => name).filter((name) => !isAsideName(name));
}

export function rowNamesIn(lists: string[]): string[] {
  return lists.some(isRowsName) ? lists.filter(isRowsName) : lists.slice(0, 1);
}

/** Whether the `total` of an object is an amount of money, and not the number of its rows. */
export function totalsMoney(type: GraphQLObjectType, list: string | undefined): boolean {
  const fields = type.getFields();
  const row = list === undefined ? undefined : getNamedType(fields[list]!.type);
  const isOfPaging = (name: string): boolean =>
    name === 'pageInfo' ||
    ['number', 'boolean'].some((kind) => /^(more|next|pages?|offset|size)$/.test(roleOf(name, kind) ?? ''));
  return isObjectType(row) && isBill(list!, Object.keys(row.getFields())) && !Object.keys(fields).some(isOfPaging);
}
