"""An NI card behind NI's gRPC interface, on loopback, for the real `nidaqmx` to drive.

As NI-DAQmx does, it lets one task have the channel, refuses a sample beyond the channel's range,
and holds the last sample that it gave when a task is cleared.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import grpc
import numpy as np
from nidaqmx._stubs import nidaqmx_pb2 as messages
from nidaqmx._stubs import nidaqmx_pb2_grpc as service
from nidaqmx.constants import AcquisitionType, ChannelType, UsageTypeAI

from tests.app.session.far_ends import Span

CHANNEL, MARKER, MONITOR = "Dev1/ao0", "Dev1/ao1", "Dev1/ai0"
_NAME, _CHANNEL_TYPE = 0x1276, 0x187F


class NiCard(service.NiDAQmxServicer):
    """`spans` are the stretches in which the output was not zero, with their peak in volts.

    A `pace` below 1 makes a buffer last longer, so that a test has time to act during it.
    `markers` are the second output's buffers. The monitor shows `monitor_gain` times the output.
    """

    def __init__(self, now=time.monotonic):
        self.anew(now)
        self._server = grpc.server(ThreadPoolExecutor(4))
        service.add_NiDAQmxServicer_to_server(self, self._server)
        self.address = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"
        self._server.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._server.stop(0).wait()

    def anew(self, now):
        self.now, self.is_plugged, self.timebase_hz = now, True, 100e6
        self.on_start, self.pace = lambda: None, 1
        self.buffers, self._spans, self._tasks = [], [], {}
        self._playing = None
        self.has_clock, self.most_hz, self.ranges_v = True, 250_000, [-10, 10]
        self.markers, self.monitor_gain, self.on_commit = [], 0.25, lambda: None
        return self

    def entry(self, **more):
        """For a rig: a DS5 on ±10 V and ±25 mA."""
        ranges = {"input_range_v": 10, "output_range_ma": 25, "max_ma": 7}
        return {"channel": CHANNEL, "server": self.address, **ranges, **more}

    @property
    def spans(self):
        return [span for span in self._spans if span.start_s <= self.now()]

    @property
    def volts(self):
        return next((span.peak for span in self.spans if span.stop_s > self.now()), 0)

    @property
    def is_playing(self):
        return self._playing is not None

    def GetSystemInfoAttributeUInt32(self, request, context):
        return messages.GetSystemInfoAttributeUInt32Response(value=24)

    def CreateTask(self, request, context):
        self._require(self.is_plugged, context, -88705, "The device is not present.")
        is_new = request.session_name not in self._tasks
        if is_new:
            self._tasks[request.session_name] = SimpleNamespace(ranges_v={}, rate_hz=None)
        task = {"name": request.session_name}
        return messages.CreateTaskResponse(task=task, new_session_initialized=is_new)

    def GetTaskAttributeString(self, request, context):
        value = (
            request.task.name
            if request.attribute_raw == _NAME
            else ", ".join(self._task(request, context).ranges_v)
        )
        return messages.GetTaskAttributeStringResponse(value=value)

    def GetChanAttributeInt32(self, request, context):
        is_input = MONITOR in self._task(request, context).ranges_v
        kind = ChannelType.ANALOG_INPUT if is_input else ChannelType.ANALOG_OUTPUT
        is_type = request.attribute_raw == _CHANNEL_TYPE
        value = kind.value if is_type else UsageTypeAI.VOLTAGE.value
        return messages.GetChanAttributeInt32Response(value_raw=value)

    def GetDeviceAttributeBool(self, request, context):
        return messages.GetDeviceAttributeBoolResponse(value=self.has_clock)

    def GetDeviceAttributeDouble(self, request, context):
        return messages.GetDeviceAttributeDoubleResponse(value=self.most_hz)

    def GetDeviceAttributeDoubleArray(self, request, context):
        return messages.GetDeviceAttributeDoubleArrayResponse(value=self.ranges_v)

    def CreateAIVoltageChan(self, request, context):
        self._require(request.physical_channel == MONITOR, context, -200170, "No such channel.")
        self._task(request, context).ranges_v[MONITOR] = request.min_val, request.max_val
        return messages.CreateAIVoltageChanResponse()

    def CfgDigEdgeStartTrig(self, request, context):
        is_routed = request.trigger_source == "/Dev1/ao/StartTrigger"
        self._require(is_routed, context, -89120, "No such terminal.")
        self._task(request, context).has_trigger = True
        return messages.CfgDigEdgeStartTrigResponse()

    def GetReadAttributeString(self, request, context):
        return messages.GetReadAttributeStringResponse(value=MONITOR)

    def ReadAnalogF64(self, request, context):
        task = self._task(request, context)
        self._require(task.has_trigger and task.seen < len(self.buffers), context, -200284, "Late.")
        # It sees each sample of the output one sample later.
        volts = np.roll(self.buffers[task.seen], 1) * self.monitor_gain
        return messages.ReadAnalogF64Response(read_array=volts, samps_per_chan_read=len(volts))

    def CreateAOVoltageChan(self, request, context):
        task = self._task(request, context)
        channel = request.physical_channel
        self._require(channel in (CHANNEL, MARKER), context, -200220, "No such device.")
        self._require(channel not in task.ranges_v, context, -200489, "The channel is in the task.")
        task.ranges_v[channel] = request.min_val, request.max_val
        return messages.CreateAOVoltageChanResponse()

    def CfgSampClkTiming(self, request, context):
        task = self._task(request, context)
        is_finite = request.sample_mode_raw == AcquisitionType.FINITE.value
        self._require(is_finite, context, -1, "A continuous task would repeat its buffer.")
        task.rate_hz = self.timebase_hz / round(self.timebase_hz / request.rate)
        task.length = request.samps_per_chan
        return messages.CfgSampClkTimingResponse()

    def GetTimingAttributeDouble(self, request, context):
        return messages.GetTimingAttributeDoubleResponse(value=self._task(request, context).rate_hz)

    def WriteAnalogF64(self, request, context):
        task = self._task(request, context)
        by_channel = np.reshape(request.write_array, (len(task.ranges_v), -1))
        for own, (low, high) in zip(by_channel, task.ranges_v.values(), strict=True):
            is_inside = low <= own.min() and own.max() <= high
            self._require(is_inside, context, -200561, "A sample is too large or too small.")
        volts, *task.markers = by_channel
        if task.rate_hz:
            task.volts = np.resize(volts, task.length)
        else:
            self._require(request.auto_start, context, -200846, "The task is not running.")
            self._hold(volts[-1])
        return messages.WriteAnalogF64Response(samps_per_chan_written=len(volts))

    def TaskControl(self, request, context):
        self._task(request, context)
        self.on_commit()
        return messages.TaskControlResponse()

    def StartTask(self, request, context):
        task, now_s = self._task(request, context), self.now()
        if MONITOR in task.ranges_v:
            task.seen = len(self.buffers)
            return messages.StartTaskResponse()
        self.markers += task.markers
        task.rate_hz *= self.pace
        task.done_s, self._playing = now_s + task.length / task.rate_hz, task
        self.buffers.append(task.volts)
        edges = np.flatnonzero(np.diff(task.volts != 0, prepend=False, append=False))
        for first, stop in edges.reshape(-1, 2):
            stop_s = now_s + stop / task.rate_hz if stop < task.length else np.inf
            peak = np.abs(task.volts[first:stop]).max()
            self._spans.append(Span("ao0", now_s + first / task.rate_hz, stop_s, peak))
        self.on_start()
        self._task(request, context)
        return messages.StartTaskResponse()

    def IsTaskDone(self, request, context):
        is_done = self.now() >= self._task(request, context).done_s
        return messages.IsTaskDoneResponse(is_task_done=is_done)

    def ClearTask(self, request, context):
        if self._task(request, context) is self._playing:
            self._playing = None
            self._hold(self.volts)
        del self._tasks[request.task.name]
        return messages.ClearTaskResponse()

    def _hold(self, volts):
        now_s, self._spans = self.now(), self.spans
        if self.volts:
            self._spans[-1].stop_s = np.inf if volts == self.volts else now_s
        if volts and not self.volts:
            self._spans.append(Span("ao0", now_s, np.inf, volts))

    def _task(self, request, context):
        self._require(self.is_plugged, context, -88705, "The device is not present.")
        self._require(request.task.name in self._tasks, context, -200088, "No such task.")
        return self._tasks[request.task.name]

    @staticmethod
    def _require(holds, context, code, text):
        if not holds:
            context.set_trailing_metadata([("ni-error", str(code))])
            context.abort(grpc.StatusCode.UNKNOWN, text)
