import { readFileSync } from 'node:fs';
import { parseSync } from '@swc/core';

const UNSAID = /^(debug|info|warn|error|say|describe|query)$/;

/**
 * The prose in a source file: each string with at least two words, less what is only logged. Strings that are joined count
 * as one, and a constant of the same file is filled in. Any other value is left as `{name}`.
 */
export function readSentences(path) {
  const { body } = parseSync(readFileSync(path, 'utf8'), { syntax: 'typescript', target: 'esnext' });
  const constants = new Map();
  const filledIn = new Set();
  const found = [];

  function spell(node) {
    switch (node.type) {
      case 'StringLiteral':
        return node.value;
      case 'TemplateLiteral':
        return node.quasis
          .map(({ cooked }, at) => (cooked ?? '') + (at < node.expressions.length ? spell(node.expressions[at]) : ''))
          .join('');
      case 'ParenthesisExpression':
        return spell(node.expression);
      case 'Identifier':
        if (!constants.has(node.value)) return `{${node.value}}`;
        filledIn.add(constants.get(node.value));
        return spell(constants.get(node.value));
      case 'MemberExpression':
        return `{${node.property.value ?? ''}}`;
      default:
        if (isSum(node)) return spell(node.left) + spell(node.right);
        if (isJoin(node)) return node.callee.object.elements.map(({ expression }) => spell(expression)).join(' ');
        return `{${listStrings(node)
          .map((inner) => spell(inner))
          .join(' | ')}}`;
    }
  }

  /** The outermost ones. */
  function listStrings(node) {
    if (!node || typeof node !== 'object' || /^(ImportDeclaration|TsLiteralType)$/.test(node.type)) return [];
    if (
      node.type === 'CallExpression' &&
      node.callee.type === 'MemberExpression' &&
      UNSAID.test(node.callee.property.value)
    )
      return [];
    if (/^(String|Template)Literal$/.test(node.type) || isSum(node) || isJoin(node)) return [node];
    return Object.values(node).flatMap(listStrings);
  }

  for (const { declarations = [] } of body.map((item) => item.declaration ?? item))
    for (const { id, init } of declarations)
      if (/^(String|Template)Literal$/.test(init?.type)) constants.set(id.value, init);
  for (const node of listStrings(body)) found.push([node, spell(node)]);
  return found.filter(([node, text]) => !filledIn.has(node) && /[a-z] [a-z]/i.test(text)).map(([, text]) => text);
}

const isSum = (node) => node.type === 'BinaryExpression' && node.operator === '+';
const isJoin = ({ type, callee }) =>
  type === 'CallExpression' && callee.property?.value === 'join' && callee.object.type === 'ArrayExpression';
