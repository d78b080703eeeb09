// Checkpoints hold an object's plain fields by name. So the lists of names are part of their format.

export type Fields<Owner, Names extends readonly (keyof Owner)[]> = Pick<Owner, Names[number]>;

export function fieldsOf<Owner, Name extends keyof Owner>(owner: Owner, names: readonly Name[]): Pick<Owner, Name> {
  return Object.fromEntries(names.map((name) => [name, owner[name]])) as Pick<Owner, Name>;
}

/** A field that was saved as undefined is missing, and is set all the same. */
export function setFields<Owner extends object, Name extends keyof Owner>(
  owner: Owner,
  names: readonly Name[],
  saved: Pick<Owner, Name>,
): void {
  Object.assign(owner, fieldsOf(saved, names));
}
