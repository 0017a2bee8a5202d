// A one-voice VST3 instrument for the tests, which can be told to crash or to hang on its next note.
#include <cmath>
#include <cstdlib>
#include <unistd.h>

#include "DistrhoPluginMain.cpp"

START_NAMESPACE_DISTRHO

class Sine : public Plugin {
    enum { kLevel, kCrash, kHang, kCount };
    float values[kCount] = {0.5f, 0, 0};
    int note = -1;
    double phase = 0;

public:
    Sine() : Plugin(kCount, 0, 0) {}
    const char* getLabel() const override { return "Sine"; }
    const char* getMaker() const override { return "hitcrate"; }
    const char* getLicense() const override { return "MIT"; }
    uint32_t getVersion() const override { return 1; }
    int64_t getUniqueId() const override { return d_cconst('h', 'c', 'S', 'i'); }
    float getParameterValue(uint32_t index) const override { return values[index]; }
    void setParameterValue(uint32_t index, float value) override { values[index] = value; }

    void initParameter(uint32_t index, Parameter& parameter) override {
        const char* names[] = {"Level", "Crash", "Hang"};
        parameter.name = parameter.symbol = names[index];
        parameter.hints = kParameterIsAutomatable;
        parameter.ranges.def = values[index];
    }

    void run(const float**, float** out, uint32_t frames, const MidiEvent* events, uint32_t count) override {
        for (uint32_t frame = 0, next = 0; frame < frames; ++frame) {
            for (; next < count && events[next].frame <= frame; ++next) take(events[next].data);
            out[0][frame] = out[1][frame] = note < 0 ? 0 : values[kLevel] * std::sin(phase);
            phase += 2 * M_PI * 440 * std::exp2((note - 69) / 12.0) / getSampleRate();
        }
    }

private:
    void take(const uint8_t* message) {
        if (message[0] >> 4 == 8 && message[1] == note) note = -1;
        if (message[0] >> 4 != 9) return;
        if (values[kCrash] > 0.5f) _exit(1);
        while (values[kHang] > 0.5f) pause();
        note = message[1];
        phase = 0;
    }
};

Plugin* createPlugin() { return new Sine(); }

END_NAMESPACE_DISTRHO
