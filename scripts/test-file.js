// Runs one test file as the main module. On Node 26, loading tap adds --no-warnings to NODE_OPTIONS, which
// would hide any warning that the tracer causes in a test's children; so this loads tap first and undoes that.
const { NODE_OPTIONS } = process.env
process.argv.splice(1, 1)
require('tap')
if (NODE_OPTIONS === undefined) delete process.env.NODE_OPTIONS
else process.env.NODE_OPTIONS = NODE_OPTIONS
require('node:module').runMain()
