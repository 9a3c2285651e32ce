// An AssemblyScript transform that moves each counted loop's test to its end:
//   for (start; test; step) body   becomes   { start; if (test) do body while ((step, test)); }
// V8 takes constants and other unchanging values out of a loop only if its body is sure to run. Results don't change.
import { Node, NodeKind, SourceKind } from "assemblyscript";

function rotated({ initializer, condition, incrementor, body, range }) {
  const again = Node.createCommaExpression([incrementor, condition], range);
  const loop = Node.createIfStatement(condition, Node.createDoStatement(body, again, range), null, range);
  return Node.createBlockStatement(initializer ? [initializer, loop] : [loop], range);
}

function visit(value) {
  if (Array.isArray(value)) return value.map(visit);
  if (!(value instanceof Node)) return value;
  for (const [key, child] of Object.entries(value)) value[key] = visit(child);
  return value.kind === NodeKind.For && value.condition && value.incrementor ? rotated(value) : value;
}

export default class RotateLoops {
  afterParse({ sources }) {
    for (const source of sources) if (source.sourceKind <= SourceKind.UserEntry) visit(source);
  }
}
