// SPDX-License-Identifier: GPL-2.0

//! The words of headers, and what each means.

use std::collections::HashMap;
use std::sync::LazyLock;

/// What a word says of its column. A word may have several senses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sense {
    /// The column has the names of channels.
    Channel,
    /// It numbers its rows, or tells one panel from another.
    Index,
    /// It has the unit of another column.
    Units,
    /// It has what a channel is set to, in whatever unit.
    Value,
    Typical,
    /// It has something about a value, such as a bound or an error, and not the value.
    Aside,
    Voltage,
    /// It has what a cell is driven with.
    Drive,
    PeakToPeak,
    Peak,
    Rms,
    Sine,
    /// It has light, by a name that can mean nothing else.
    Light,
    /// A name or a unit of luminance, or a name of transmittance.
    Photometric,
    /// It has what a detector gives, which is mostly light.
    Signal,
    /// It has light that was wanted, or that did not pass through the cell.
    Reference,
    /// Its number rises as the light falls.
    Loss,
    /// `T`, which is transmittance, time or temperature.
    T,
    /// A grey level.
    Level,
    /// A quantity that gammactl has no use for.
    Other,
    /// A word that changes neither the quantity nor the unit.
    Remark,
    /// A unit of voltage, or a radix.
    Unit,
    /// A linear unit of light.
    Linear,
    Percent,
    Amperes,
    Decibels,
    Density,
    /// A unit of something else, or one that cannot be converted.
    ForeignUnit,
}

use Sense::*;

/// Words in Latin letters, in lower case. A plural in `s` is found by its singular.
const WORDS: &[(Sense, &str)] = &[
    (Channel, "channel chan ch pin tap output gamma name symbol signal parameter item node label kanal canal canale voie broche"),
    (Index, "index idx no nr num number id unnamed serial sn sample point date panel lot reg register"),
    (Units, "unit einheit unité unite unidad unità"),
    (Value, "value target output set dac in setting setpoint data raw wert sollwert valeur valor valore"),
    (Typical, "typ typical nom nominal typisch typique"),
    (Aside, "min max minimum maximum limit tol tolerance error err delta diff difference deviation std stdev sd sigma \
             step offset address addr note remark comment condition description"),
    (Voltage, "voltage u spannung tension tensión tensione tensão voltaje spanning spänning napięcie napětí gerilim"),
    (Drive, "cell lc vlc vop drive driving vdrive applied vapp pixel vin input bias amplitude generator source"),
    (PeakToPeak, "pp"),
    (Peak, "pk peak"),
    (Rms, "rms eff"),
    (Sine, "sine sin sinus sinusoidal"),
    (Light, "trans brightness lv leuchtdichte helligkeit"),
    (Photometric, "trans lv leuchtdichte nit candela fl ftl"),
    (Signal, "intensity light l lum illuminance irradiance photodiode photodetector photocurrent photovoltage photo detector \
              det sensor pd pmt vpd vdet vout signal optical power response intensität intensité intensidad"),
    (Reference, "reference ref target ideal expected backlight lamp background monitor incident gamma"),
    (Loss, "loss attenuation extinction absorption"),
    (T, "t"),
    (Level, "gray grey level grayscale greyscale graylevel greylevel gl ddl grau graustufe grauwert gris niveau nivel"),
    (Other, "time timestamp elapsed zeit temps tiempo temp temperature temperatur frequency freq wavelength lambda angle \
             current resistance resistor capacitance phase retardance retardation ratio contrast flicker humidity haze duty"),
    (Remark, "measured meas actual mean average avg norm normalized normalised rel relative raw linear center centre red \
              green blue white up down rising falling square wave dc ac bit of at the t0 i0 \
              calculated calc computed simulated new old final initial default corrected \
              crossed parallel perpendicular pol polarizer polariser rt cie y per m2"),
    (Linear, "nit candela lux lx lm fl ftl au arb arbitrary count adc adu fraction w mw uw µw μw nw"),
    (Percent, "percent pct ire"),
    (Amperes, "a ma ua µa μa na pa"),
    (Decibels, "db dbm dbw decibel"),
    (Density, "od absorbance"),
    (ForeignUnit, "kv nv dv cv dbv dbmv dbuv ohm kohm ω kω ms us µs μs ns sec second minute hz khz mhz nm um µm μm mm cm deg \
                   degc degf degree celsius kelvin rad pf nf log logarithmic log10 log2 ln lstar permille oct octal"),
];

/// How transmittance and luminance start, in most languages.
const LIGHT_STEMS: [&str; 3] = ["transmi", "trasmi", "lumin"];

/// Phrases that are one word, in the order in which they are replaced.
pub const PHRASES: &[(&str, &str)] = &[
    ("²", "2"),
    ("^", ""),
    ("kcd/", "cd/"),
    ("mcd/", "cd/"),
    ("p-pol", "pol"),
    ("cd/m2", " nit "),
    ("cd/㎡", " nit "),
    ("cd_m2", " nit "),
    ("cd m-2", " nit "),
    ("cd·m-2", " nit "),
    ("cd.m-2", " nit "),
    ("/m2", " "),
    ("/cm2", " "),
    ("optical density", " od "),
    ("base 16", " hex "),
    ("base 10", " dec "),
    ("(d b", "(db"),
    ("(m v", "(mv"),
    ("o.d", " od "),
    ("a.u", " au "),
    ("i/i0", " fraction "),
    ("t/t0", " t fraction "),
    ("-vcom", " delta "),
    ("- vcom", " delta "),
    ("to vcom", " delta "),
    ("vs vcom", " delta "),
    ("from vcom", " delta "),
    ("δ", " delta "),
    ("∆", " delta "),
    ("s/n", " sn "),
    ("peak-to-peak", " pp "),
    ("peak to peak", " pp "),
    ("peak_to_peak", " pp "),
    ("peak-peak", " pp "),
    ("pk-pk", "pp"),
    ("pkpk", "pp"),
    ("vp-p", "vpp"),
    ("p-p", " pp "),
    ("%", " percent "),
    ("‰", " permille "),
    ("°", " deg"),
    ("℃", " degc "),
    ("l*", " lstar "),
];

/// Words of Chinese, Japanese, Korean and Russian, which are found inside others, by the English
/// word that they stand for. One that contains another comes before it.
const OTHER_SCRIPTS: [(&str, &str); 24] = [
    ("pp", "峰峰值 размах"),
    ("od", "光密度 吸光度"),
    ("detector", "探测器 探測器 光电 光電 検出器 검출기 фотодиод"),
    ("drive", "驱动 驅動 駆動 印加 施加 구동 인가"),
    ("voltage", "电压 電壓 電圧 전압 напряжение"),
    (
        "transmittance",
        "透过率 透過率 透射率 穿透率 透光率 투과율 пропускание",
    ),
    ("luminance", "亮度 輝度 辉度 휘도 яркость"),
    ("intensity", "光强 光強 强度 強度 интенсивность"),
    ("channel", "通道 チャンネル チャネル 채널 канал"),
    ("symbol", "符号 符號 記号 기호 名称 名稱 引脚 端子"),
    ("typ", "典型值 典型 標準 标准值"),
    ("min", "最小值 最小 최소"),
    ("max", "最大值 最大 최대"),
    ("unit", "单位 單位 単位 단위"),
    ("hex", "十六进制 十六進制 16进制 16進制 16進"),
    ("dec", "十进制 十進制 10进制 10進制 10進"),
    ("code", "代码 代碼 码值 コード 코드 код"),
    ("value", "数值 數值 设定值 設定値 значение"),
    ("gray", "灰阶 灰階 灰度 階調 계조"),
    ("time", "时间 時間 시간 время"),
    ("temperature", "温度 溫度 온도 температура"),
    ("index", "序号 序號 番号 번호"),
    ("mv", "毫伏 мв"),
    ("v", "伏特 伏"),
];

/// Each word of [`OTHER_SCRIPTS`], and its English between spaces.
pub static TRANSLATIONS: LazyLock<Vec<(&str, String)>> = LazyLock::new(|| {
    let each = |(english, words): (&'static str, &'static str)| {
        words
            .split(' ')
            .map(move |word| (word, format!(" {english} ")))
    };
    OTHER_SCRIPTS.into_iter().flat_map(each).collect()
});

/// How many words of [`OTHER_SCRIPTS`] are in `text`. Short ones turn up by chance, and do not count.
pub fn known_in_other_scripts(text: &str) -> usize {
    let text = text.to_lowercase();
    let words = OTHER_SCRIPTS.iter().flat_map(|(_, words)| words.split(' '));
    words
        .filter(|word| word.len() > 4 && text.contains(word))
        .count()
}

/// The senses of a word, as bits.
pub fn senses(word: &str) -> u32 {
    static KNOWN: LazyLock<HashMap<&str, u32>> = LazyLock::new(|| {
        let mut known = HashMap::new();
        for &(sense, words) in WORDS {
            for word in words.split_whitespace() {
                *known.entry(word).or_default() |= sense.bit();
            }
        }
        known
    });
    let singular = word.strip_suffix('s').filter(|singular| singular.len() > 2);
    let senses = KNOWN.get(word).or_else(|| KNOWN.get(singular?));
    let is_light = LIGHT_STEMS.iter().any(|stem| word.starts_with(stem));
    senses.copied().unwrap_or(if is_light {
        Light.bit() | Photometric.bit()
    } else {
        0
    })
}

impl Sense {
    pub fn bit(self) -> u32 {
        1 << self as u32
    }
}
