// Prints config/schema.json.
import { jsonSchema } from '../config/schema.js';

process.stdout.write(jsonSchema());
