// The public API. It runs in Node and in browsers alike.

// Making and loading a machine
export { createMachine, type Machine } from './api/machine.js';
export { InputError } from './isa/input-error.js';
export type { MachineOptions, SemihostingOptions } from './api/assemble-machine.js';
export type { LoadOptions } from './api/bring-up/loading.js';
export type { EngineName } from './api/engines.js';
export type { FirmwareSource } from './api/firmware-source.js';
export type { ChipFile, Stub } from './chips/chip-file/format.js';
export type { ChipName } from './chips/parts.js';
export type { TimingModel } from './runtime/timing/parameters.js';
export type { FirmwareFile } from './runtime/loaders/index.js';

// Running it
export type { MachineEvents, Reset } from './api/events.js';
export type { PlayOptions, PlayStop } from './api/play.js';
export type { RunOptions } from './api/running.js';
export type { Diagnostic } from './runtime/diagnostics.js';
export type { Condition, Match, Stop } from './runtime/stop.js';

// Looking inside it
export type { Symbols } from './api/code.js';
export type { IoRegister } from './api/io-registers.js';
export type { Memory } from './api/memory.js';
export type { Place } from './api/place.js';
export type { Cpu } from './runtime/cpu.js';
export type { DisassembledInstruction } from './runtime/disassembly.js';
export type { SourceLine } from './runtime/source/model.js';

// Breakpoints, and calls both ways
export type { HitHandler, TakenInterrupt, WatchpointOptions } from './api/breakpoints.js';
export type { CallOptions, Replacement } from './api/guest-functions.js';
export type { MemoryAccess } from './runtime/debug/hooks.js';

// The board
export type { Analog, AnalogChange } from './api/analog.js';
export type { ExternalBus, ExternalBusCycle, ExternalDevice, ExternalMemoryOptions } from './api/external-bus.js';
export type { Flash } from './api/flash.js';
export type { PinMeter, PinTiming } from './api/pin-meter.js';
export type { Pin, PinEdge } from './api/pins.js';
export type { I2cDevice, SpiDevice } from './api/serial-devices.js';
export type { SerialPort } from './api/serial.js';
export type { SlaveInterface, SlaveTarget } from './api/slave-interface.js';
export type { UsbTransfer } from './api/usb-transfer.js';
export type { Usb } from './api/usb.js';
export type { UsbDevice } from './peripherals/usb/attached-device.js';
export type { UsbRequest } from './peripherals/usb/protocol.js';

// Devices to put on it
export { I2cEeprom } from './api/devices/i2c-eeprom.js';
export { SpiFlash } from './api/devices/spi-flash.js';

// Peripherals of your own
export { bit, bits, flag, register, strobe } from './api/register-fields.js';
export type { PeripheralAlarm, PeripheralBuilder, PeripheralClock } from './api/custom-peripheral.js';

// Standing in for hardware that is not modelled
export type { InterruptOptions, UnmappedAccess, UnmappedAccessHandler } from './api/bring-up/stand-ins.js';

// The tools
export type { Debugger, DebugOptions, Frame, ReverseStop } from './api/debugger.js';
export type { LineBreakpoint, SourceDebugger, SourceStep, SourceStepOptions } from './api/source-debugger.js';
export type { SourceFrame, SourceValue } from './api/source-values.js';
export type { Stimulus } from './api/stimulus.js';
export type { TraceOptions } from './api/trace.js';
export type { WaveformOptions } from './api/waveforms.js';
export type { CycleSplit } from './runtime/timing/cycle-split.js';
export type { Profiler } from './tools/profile/profiler.js';
export type { ProfileReport } from './tools/profile/report.js';
export type { Measurement, Stopwatch } from './tools/profile/stopwatch.js';
export type { TraceEvent } from './tools/trace/events.js';
