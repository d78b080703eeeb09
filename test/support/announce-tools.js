import { hasTools, missingTools } from './tools.js';

export default function announceTools() {
  if (hasTools) return;
  const notice = `${missingTools.join(', ')} not found`;
  if (process.env.HARTMESH_REQUIRE_TOOLS) throw new Error(`${notice}, and HARTMESH_REQUIRE_TOOLS forbids skipping`);
  console.warn(`Notice: ${notice}, so the tests that compile programs or compare with qemu are skipped.`);
}
