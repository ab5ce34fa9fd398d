#!/usr/bin/env bash
# Usage: deb.sh BUILD, from the project's root, with the variables of rules.mk.
# Packs what `make install` installs, for the release of Debian or Ubuntu that it runs on.
set -euo pipefail
umask 022

name=${DEBFULLNAME:-$(git config user.name 2>/dev/null || id -un)}
email=${DEBEMAIL:-$(git config user.email 2>/dev/null || true)}
if [ -z "$email" ]; then
    echo "A package needs a maintainer: make deb DEBEMAIL=your@address" >&2
    exit 1
fi
[[ $email = *"<"* ]] && maintainer=$email || maintainer="$name <$email>"

architecture=$(dpkg --print-architecture)
package=$1/mcrig_${VERSION}_$architecture.deb
libraries=usr/lib/$(dpkg-architecture --query DEB_HOST_MULTIARCH)
soname=${SHARED_LIBRARY##*/}
work=$(mktemp -d)
trap 'rm -rf "$work" "$package.part"' EXIT
root=$work/debian/mcrig

DESTDIR=$root PREFIX=/usr LIBDIR=/$libraries PYTHONDIR=/usr/lib/python3/dist-packages \
    bash host/packaging/install.sh install >/dev/null
(
    cd "$root"
    # dpkg keeps the list, and `make uninstall` must not take the package's files.
    rm usr/share/mcrig/installed-files
    strip --strip-unneeded --remove-section=.comment usr/bin/mcrig "$libraries/$soname"
    gzip -9n usr/share/man/man1/mcrig.1
    cat >usr/share/doc/mcrig/copyright <<END
mcrig's sources state no licence.

The program links FFTW (GPL 2 or later), and it and the library GSL (GPL 3 or later), so the
GNU General Public License, version 3, applies to these binaries. Its text is in
/usr/share/common-licenses/GPL-3.
END
    mkdir DEBIAN
    find usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums
    echo "activate-noawait ldconfig" >DEBIAN/triggers
    echo "libmcrig ${soname##*.} mcrig (>= $VERSION)" >DEBIAN/shlibs
)

# CUDA adds nothing here: its runtime is static, and the driver and cuFFT are loaded on use.
printf 'Source: mcrig\n\nPackage: mcrig\nArchitecture: any\n' >"$work/debian/control"
linked=$(cd "$work" && dpkg-shlibdeps -O --warnings=0 "$root/usr/bin/mcrig" "$root/$libraries/$soname")

# libmatio is loaded on use too, but is needed.
matio=$(dpkg-query --search "*/$MATIO_SONAME" | sed -n '1s/:.*//p')

cat >"$root/DEBIAN/control" <<END
Package: mcrig
Version: $VERSION
Architecture: $architecture
Maintainer: $maintainer
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Depends: ${linked#shlibs:Depends=}, $matio, fonts-dejavu-core, libegl1, libgl1-mesa-dri
Suggests: bash-completion, ffmpeg, fonts-noto-cjk, fonts-noto-core, octave, python3-numpy, python3-pandas
Section: science
Priority: optional
Description: real-time Motion Cloud stimuli, speed discrimination and observer fits
 Makes Motion Clouds a frame at a time, runs timed psychophysical sessions
 on a calibrated display, and fits psychometric curves and Bayesian observers.
 Includes the C library, the Python module and functions for MATLAB and Octave.
 CUDA is not needed.
END
dpkg-deb --root-owner-group -Zxz --build "$root" "$package.part" >/dev/null
mv "$package.part" "$package"
echo "Wrote $package; install it with: sudo apt install $(realpath --no-symlinks "$package")"
