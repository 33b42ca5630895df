// What the core imports. Call `commitCycles` first, so that the host sees the exact cycle. Any of these may throw, which
// abandons the current instruction; so instructions finish their memory accesses before they change a register.

/** An access to something other than plain memory. */
export declare function hostRead(address: i32, width: i32, readModifyWrite: bool): i32;
export declare function hostWrite(address: i32, width: i32, value: i32, readModifyWrite: bool): void;
export declare function hostFetch(address: i32): i32;
export declare function hostMisaligned(address: i32, width: i32): void;
/** A store is changing a halfword on which a translation may depend. */
export declare function hostCodeWritten(address: i32, width: i32): void;
/** Offers an INT instruction to the host, which returns true if it has served it. */
export declare function hostTrap(vector: i32): bool;
/** The instruction at PC is hooked. Returns whether it may run now. */
export declare function hostHook(): bool;
/** Under pipeline timing, the hooked instruction at `pc` has ended, and has stalled for some of its cycles. */
export declare function hostStalled(pc: i32, cycles: i32, interlock: i32, fetch: i32, data: i32): void;
/** A watched access has been made. `previous` is what the memory held before it. */
export declare function hostWatched(address: i32, width: i32, value: i32, previous: i32, isWrite: bool): void;
/** An EIT has been taken, and PC is at its handler. */
export declare function hostEntered(vector: i32, returnAddress: i32): void;
/** The instruction is about to touch memory that a lagging DMA transfer has yet to read or write. */
export declare function hostCatchUp(): void;
/** The block at `address` is hot, or translated code keeps bailing there. */
export declare function hostHot(address: i32, bailed: bool): void;
/** A RETI is about to run with the S flag set. */
export declare function hostUserStackReturn(): void;
/** Always throws. */
export declare function hostFault(kind: i32, detail: i32): void;

// These need no `commitCycles`, since the host does not look at the machine.
export declare function hostFlowLogFull(): void;
export declare function hostJumped(site: i32, target: i32): void;
export declare function hostIsExternal(address: i32): bool;
