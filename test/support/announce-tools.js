import { missingTools } from './tools.js';

export default function announceTools() {
  if (missingTools.length === 0) return;
  const notice = `${missingTools.join(', ')} not found`;
  if (process.env.HARTMESH_REQUIRE_TOOLS) throw new Error(`${notice}, and HARTMESH_REQUIRE_TOOLS forbids skipping`);
  console.warn(`Notice: ${notice}, so the tests that need them are skipped.`);
}
