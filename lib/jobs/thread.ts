/** The entry of a Web Worker that does tasks. */
import { serveTasks } from "../engine/thread.ts";
import { KINDS } from "./kinds.ts";

serveTasks(KINDS);
