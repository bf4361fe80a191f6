"""Which names say that a channel is not of the brain."""

import mne
import pytest

from mne_hht._mne.channel_types import guess_types

OTHERS = {
    "ecg": "ECG ECG,ekg,EEG EKG1-REF,ECG2,ECGL,POL ECG",
    "eog": "VEOG,hEOG,EOG left,EOGl,LOC-A2,EEG ROC-REF,E1-M2,IO1,HEO",
    "emg": "EMG submental,Chin1-Chin2,emg_2,Leg L",
    "resp": "Resp oro-nasal,RESP1,Thorax,Airflow",
    "stim": "TRIG,Trigger,STI 014,Event marker,status",
    "misc": "EEG A2-A1,A1,m2,EEG A1-REF,Left mastoid,EXG7,SpO2,GSR1,ACC_X,POL DC01",
}


def guess(names, kind="eeg"):
    return guess_types(mne.create_info(names, 100.0, kind))


@pytest.mark.parametrize("kind", OTHERS)
def test_a_name_gives_the_type(kind):
    names = OTHERS[kind].split(",")
    assert guess(["C3", "EEG Fp1", *names]) == dict.fromkeys(names, kind)


@pytest.mark.parametrize(
    "names",
    [
        "C3-A2,EEG C4-M1,EEG Fpz-Cz,EEG O1-LE,EEG T1-REF,A1-T3,TP9,PO2,Fc5.,EEG 001",
        "A1,A2,A3,M1,M2,M3,LOC1,LOC2,LOC3,Temp1,ACC1,ECoG1,LAT1",
        "A1-A2,A2-A3,EEG M1-M2,EEG M2-M3",
        "A1,A2,B1,B2",
        "E1,E2",
    ],
)
def test_scalp_and_depth_electrodes_are_left_alone(names):
    assert guess(names.split(",")) == {}


@pytest.mark.parametrize("name", mne.channels.get_builtin_montages())
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_of_a_standard_cap_only_the_ears_are_named(name):
    names = mne.channels.make_standard_montage(name).ch_names
    assert set(guess(names)) <= {"A1", "A2", "M1", "M2", "LPA", "RPA"}


def test_a_type_that_was_set_is_believed():
    assert guess(["A1", "A2", "EKG"], "seeg") == {"EKG": "ecg"}
    assert guess(["ECG", "EOG"], "misc") == {}
