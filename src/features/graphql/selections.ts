import type {
  DocumentNode,
  FieldNode,
  FragmentDefinitionNode,
  OperationDefinitionNode,
  SelectionNode,
  SelectionSetNode,
} from 'graphql';

/** A fragment that is marked `@defer`. */
export interface Deferred {
  label: unknown;
  selections: SelectionSetNode;
}

/** One operation of a document, with its variables. It needs no schema. */
export class Selections {
  readonly operation: OperationDefinitionNode;
  readonly #fragments: Map<string, FragmentDefinitionNode>;
  readonly #variables: Record<string, unknown>;

  private constructor(document: DocumentNode, operation: OperationDefinitionNode, variables: object) {
    const fragments = document.definitions.filter((one) => one.kind === 'FragmentDefinition');
    const defaults = (operation.variableDefinitions ?? []).flatMap(({ variable, defaultValue }) =>
      defaultValue ? [[variable.name.value, parser().valueFromASTUntyped(defaultValue)]] : [],
    );
    this.operation = operation;
    this.#fragments = new Map(fragments.map((one) => [one.name.value, one]));
    this.#variables = { ...Object.fromEntries(defaults), ...variables };
  }

  /** Undefined if the text is missing, cannot be parsed or has no such operation. */
  static of(sent: { query?: string; operationName?: string; variables: object }): Selections | undefined {
    const { query, operationName, variables } = sent;
    const document = query === undefined ? undefined : parse(query);
    const operations = document?.definitions.filter((one) => one.kind === 'OperationDefinition') ?? [];
    const operation =
      operations.length === 1 ? operations[0] : operations.find((one) => one.name?.value === operationName);
    return operation && new Selections(document!, operation, variables);
  }

  argumentsOf(node: Pick<FieldNode, 'arguments'>): Record<string, unknown> {
    const read = parser().valueFromASTUntyped;
    return Object.fromEntries(
      (node.arguments ?? []).map(({ name, value }) => [name.value, read(value, this.#variables)]),
    );
  }

  /**
   * The fields that are selected, by their keys in the result. `applies` judges a fragment's type.
   * Given `deferred`, it sets such fragments aside there.
   */
  fieldsIn(
    sets: readonly SelectionSetNode[],
    applies: (type: string) => boolean = () => true,
    deferred?: Deferred[],
  ): Map<string, FieldNode[]> {
    const fields = new Map<string, FieldNode[]>();
    const visited = new Set<SelectionSetNode>();
    const visit = (set: SelectionSetNode): void => {
      if (visited.has(set)) return;
      visited.add(set);
      for (const node of set.selections) {
        if (this.#directive(node, 'skip')?.if === true || this.#directive(node, 'include')?.if === false) continue;
        if (node.kind === 'Field') {
          const key = (node.alias ?? node.name).value;
          fields.set(key, [...(fields.get(key) ?? []), node]);
          continue;
        }
        const fragment = node.kind === 'InlineFragment' ? node : this.#fragments.get(node.name.value);
        if (!fragment || (fragment.typeCondition && !applies(fragment.typeCondition.name.value))) continue;
        const defer = deferred && this.#directive(node, 'defer');
        if (defer && defer.if !== false) deferred.push({ label: defer.label, selections: fragment.selectionSet });
        else visit(fragment.selectionSet);
      }
    };
    sets.forEach(visit);
    return fields;
  }

  #directive({ directives }: SelectionNode, name: string): Record<string, unknown> | undefined {
    const directive = directives?.find((one) => one.name.value === name);
    return directive && this.argumentsOf(directive);
  }
}

/** What is selected within a field. */
export function setsOf(nodes: FieldNode[]): SelectionSetNode[] {
  return nodes.flatMap(({ selectionSet }) => selectionSet ?? []);
}

/** A small parser that makes the same tree as `graphql`, which a project need not have. */
function parser(): Pick<typeof import('graphql'), 'parse' | 'valueFromASTUntyped'> {
  return require('@0no-co/graphql.web');
}

let last: { query: string; document: DocumentNode | undefined } | undefined;

function parse(query: string): DocumentNode | undefined {
  if (last?.query === query) return last.document;
  last = { query, document: undefined };
  try {
    last.document = parser().parse(query);
  } catch {
    // A mock answers such an operation all the same, and a schema reports it.
  }
  return last.document;
}
